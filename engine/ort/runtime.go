//go:build cgo

package ort

import (
	"errors"
	"fmt"
	"os"
	"sync"

	onnxruntime "github.com/yalue/onnxruntime_go"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

var starting sync.Mutex

// Version loads the library and returns its version.
func Version() (string, error) {
	starting.Lock()
	defer starting.Unlock()
	if !onnxruntime.IsInitialized() {
		if err := os.Setenv("ORT_DISABLE_TELEMETRY", "1"); err != nil {
			return "", err
		}
		err := library.Find(func(path string, _ uintptr) error {
			onnxruntime.SetSharedLibraryPath(path)
			return onnxruntime.InitializeEnvironment(onnxruntime.WithLogLevelFatal())
		})
		if err != nil {
			return "", err
		}
	}
	return onnxruntime.GetVersion(), nil
}

type runtime struct {
	cuda    bool
	threads int
}

func newRuntime(cuda bool, threads int) (ccg.Inference, error) {
	if _, err := Version(); err != nil {
		return nil, err
	}
	r := runtime{cuda, threads}
	if !cuda {
		return r, nil
	}
	// Creating the provider's options succeeds with no GPU, so only a session tells.
	value := onnxio.Value{Name: "in", Type: onnxio.Float32, Shape: []onnxio.Dim{{Size: 1}}}
	probe := &onnxio.Model{IRVersion: 8, Opsets: map[string]int{"": 13}, Graph: onnxio.Graph{
		Name: "probe", Inputs: []onnxio.Value{value}, Outputs: []onnxio.Value{{Name: "out", Type: value.Type, Shape: value.Shape}},
		Nodes: []onnxio.Node{{Op: "Relu", Inputs: []string{"in"}, Outputs: []string{"out"}}},
	}}
	s, err := r.Open(probe, map[string][]int{"in": {1}})
	if err == nil {
		err = errors.Join(s.Run(make([]float64, 1)), s.Close())
	}
	if err != nil {
		return nil, &fault.Library{
			Name: "ONNX Runtime's CUDA provider", Missing: true, Err: fmt.Errorf("no usable GPU: %w", err),
			Cure: "it needs an NVIDIA GPU and the library of onnxruntime-gpu; otherwise use --inference native or ort",
		}
	}
	return r, nil
}

func (r runtime) configure(options *onnxruntime.SessionOptions) (err error) {
	if err := options.SetIntraOpNumThreads(r.threads); err != nil || !r.cuda {
		return err
	}
	provider, err := onnxruntime.NewCUDAProviderOptions()
	if err != nil {
		return err
	}
	return errors.Join(options.AppendExecutionProviderCUDA(provider), provider.Destroy())
}

// Open implements [ccg.Inference].
func (r runtime) Open(model *onnxio.Model, shapes map[string][]int) (_ ccg.Session, err error) {
	data, err := model.Encode()
	if err != nil {
		return nil, err
	}
	options, err := onnxruntime.NewSessionOptions()
	if err != nil {
		return nil, err
	}
	s := &session{inputs: map[string]tensor{}}
	defer func() {
		if err = errors.Join(err, options.Destroy()); err != nil {
			err = fmt.Errorf("ONNX Runtime: %w", errors.Join(err, s.Close()))
		}
	}()
	if err := r.configure(options); err != nil {
		return nil, err
	}
	var names []string
	for _, input := range model.Graph.Inputs {
		t, err := newTensor(input.Type, shapes[input.Name])
		if err != nil {
			return nil, err
		}
		names, s.values, s.inputs[input.Name] = append(names, input.Name), append(s.values, t.value), t
	}
	if s.session, err = onnxruntime.NewDynamicAdvancedSessionWithONNXData(data, names, []string{model.Graph.Outputs[0].Name}, options); err != nil {
		return nil, err
	}
	return s, nil
}
