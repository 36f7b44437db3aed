package cuda

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/gpucheck"
	"github.com/neur2ro-go/neur2ro/internal/mlp/mlptest"
	"github.com/neur2ro-go/neur2ro/internal/platform/native"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/train"
)

func TestNVRTCCompilesEveryKernelForTwoArchitectures(t *testing.T) {
	testkit.Needs(t, "NEUR2RO_NVRTC_LIB")
	for _, capability := range []int{75, 90} {
		image := testkit.Must(compileKernels(target{capability, 13000}))
		for _, name := range regexp.MustCompile(`(?m)^KERNEL (\w+)`).FindAllStringSubmatch(kernelSource, -1) {
			if !bytes.HasPrefix(image, []byte("\x7fELF")) || !bytes.Contains(image, []byte(".text."+name[1]+"\x00")) {
				t.Errorf("the image for sm_%d lacks %s", capability, name[1])
			}
		}
	}
}

func TestNVRTCIsChosenByTheDriverAndTheCard(t *testing.T) {
	newer, older := testkit.Needs(t, "NEUR2RO_NVRTC_LIB"), testkit.Needs(t, "NEUR2RO_NVRTC12_LIB")
	_, driver := standIn(t)
	machines := map[string]target{"cannot compile for sm_70": {70, 13000}, "the driver runs only CUDA 12.4": {86, 12040}}
	for reason, machine := range machines {
		driver.pretend(int32(machine.driver), int32(machine.capability))
		if _, err := Open(); err == nil || !strings.Contains(err.Error(), reason) || !strings.Contains(err.Error(), "nvidia-cuda-nvrtc-cu12") {
			t.Errorf("with only version 13, %+v gives %v", machine, err)
		}
	}
	t.Setenv("NEUR2RO_NVRTC_LIB", "")
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	cache := testkit.Must(nvrtcLibrary.CacheDir())
	testkit.Check(os.MkdirAll(cache, 0o755))
	for _, path := range slices.Concat([]string{newer, older}, testkit.Must(filepath.Glob(filepath.Dir(older)+"/libnvrtc-builtins.so*"))) {
		testkit.Check(os.Symlink(path, filepath.Join(cache, filepath.Base(path))))
	}
	for _, machine := range machines {
		driver.pretend(int32(machine.driver), int32(machine.capability))
		if _, err := Open(); err != nil {
			t.Errorf("with both versions, %+v gives %v", machine, err)
		}
	}
	driver.pretend(11080, 86)
	if _, err := Open(); err == nil || !strings.Contains(err.Error(), "driver to 525") {
		t.Errorf("an old driver gives %v", err)
	}
}

// controls are the stand-in's own functions. Reading a count resets it.
type controls struct {
	pretend           func(driver, capability int32)
	skipBarrier       func(line int32)
	launches, replays func() int32
}

// standIn puts the stand-in in place of the driver. It returns a way to open it, with the real compiler if there is one.
func standIn(t *testing.T, defines ...string) (func() (train.Device, error), *controls) {
	t.Helper()
	arguments := append([]string{"-std=c++17", "testdata/standin.cpp"}, defines...)
	if include := os.Getenv("NEUR2RO_CUDA_INCLUDE"); include != "" {
		arguments = append(arguments, "-DWITH_CUDA_H", "-I"+include)
	}
	t.Setenv("NEUR2RO_CUDA_LIB", testkit.SharedLibrary(t, "c++", arguments...))
	c := &controls{}
	testkit.Check(driverLibrary.Find(func(_ string, handle uintptr) error {
		return native.Bind(handle, map[string]any{
			"standin_pretend": &c.pretend, "standin_skip_barrier": &c.skipBarrier, "standin_launches": &c.launches, "standin_replays": &c.replays,
		})
	}))
	if os.Getenv("NEUR2RO_NVRTC_LIB") != "" {
		return Open, c
	}
	return func() (train.Device, error) {
		return open(func(target) ([]byte, error) { return []byte("\x7fELF"), nil })
	}, c
}

func openStandIn(t *testing.T, defines ...string) (train.Device, error) {
	t.Helper()
	open, _ := standIn(t, defines...)
	return open()
}

func TestTheHostCodeAndKernels(t *testing.T) {
	open, driver := standIn(t)
	device := testkit.Must(open())
	t.Run("match the CPU's gradients", func(t *testing.T) {
		testkit.Thorough(t)
		testkit.Must(gpucheck.CompareTraining(device))
	})
	t.Run("match its loss curve", func(t *testing.T) {
		var curves [2][]train.Epoch
		for i, device := range []train.Device{device, nil} {
			options := train.Options{Instances: 10, Decisions: 2, Epochs: 4, Device: device, Solver: testkit.HiGHS()}
			curves[i] = testkit.Must(train.Run(t.Context(), testkit.Must(train.Family("knapsack")), t.TempDir(), options)).Curve
		}
		testkit.Near(t, "the last validation loss", float64(curves[0][3].ValidationLoss), float64(curves[1][3].ValidationLoss), 1e-3)
	})
	t.Run("match it on days", func(t *testing.T) {
		testkit.Thorough(t)
		data, p := t.TempDir(), testkit.Must(engine.LoadProblem("../examples/location.json"))
		testkit.Check(train.Collect(t.Context(), testkit.Must(train.Varied(p, "10%")), data, train.Options{Instances: 4, Decisions: 2, Solver: testkit.HiGHS()}))
		options := train.Options{Epochs: 2, Tuning: map[string]float64{"hidden": 16, "guess_steps": 8}}
		want := testkit.Must(train.Fit(t.Context(), []string{data}, "", options))
		options.Device = device
		got := testkit.Must(train.Fit(t.Context(), []string{data}, "", options))
		testkit.Near(t, "the rater's loss", float64(got.Curve[1].ValidationLoss), float64(want.Curve[1].ValidationLoss), 1e-3)
		guesses := func(r *train.Result) float64 {
			return testkit.Must(strconv.ParseFloat(r.Model.Metadata["neur2ro.decision_loss"], 64))
		}
		if testkit.Near(t, "the guesser's loss", guesses(got), guesses(want), 1e-3); got.Model.Metadata["neur2ro.device"] != "cuda" {
			t.Errorf("its metadata are %v", got.Model.Metadata)
		}
	})
	t.Run("take one replay of three launches a step", func(t *testing.T) {
		job, start, order := mlptest.Job(mlptest.Shapes["paper"])
		driver.launches()
		driver.replays()
		session := testkit.Must(device.Open(job, start))
		testkit.Must(session.Epoch(order, mlptest.Steps(0)))
		testkit.Check(session.Close())
		if launches, replays := driver.launches(), driver.replays(); launches != 3*4 || replays != 4 {
			t.Errorf("4 steps took %d launches in %d replays", launches, replays)
		}
	})
	t.Run("race without any one barrier", func(t *testing.T) {
		testkit.Thorough(t)
		barriers := 0
		for i, line := range strings.Split(kernelSource, "\n") {
			if !strings.Contains(line, "__syncthreads()") {
				continue
			}
			barriers++
			driver.skipBarrier(int32(i + 1))
			if _, err := gpucheck.CompareTraining(device); err == nil || !strings.Contains(err.Error(), "differs") {
				t.Errorf("without the barrier of line %d: %v", i+1, err)
			}
		}
		if barriers == 0 {
			t.Error("the kernels have no barrier")
		}
	})
}

func TestARealGPUMatchesTheCPU(t *testing.T) {
	if _, err := os.Stat("/dev/nvidiactl"); err != nil {
		t.Skip("this machine has no NVIDIA GPU")
	}
	testkit.Must(gpucheck.CompareTraining(testkit.Must(Open())))
}

func TestDriverFailuresAreExplained(t *testing.T) {
	testkit.Thorough(t)
	if _, err := openStandIn(t, "-DSTANDIN_DEVICES=0"); err == nil || !strings.Contains(err.Error(), "no CUDA-capable device") || !strings.Contains(err.Error(), "--device cpu") {
		t.Errorf("with no GPU: %v", err)
	}
	job, start, _ := mlptest.Job(mlptest.Shapes["flat"])
	if _, err := testkit.Must(openStandIn(t, "-DSTANDIN_ALLOCATIONS=3")).Open(job, start); err == nil || err.Error() != "cuMemAlloc: out of memory (2)" {
		t.Errorf("with little memory: %v", err)
	}
}

func ExampleOpen() {
	options := train.Options{Instances: 10, Epochs: 2, Solver: testkit.HiGHS()}
	// Without a GPU, this program chooses to train on the CPU.
	if device, err := Open(); err == nil {
		options.Device = device
	}
	work := testkit.Must(os.MkdirTemp("", "training"))
	result, err := train.Run(context.Background(), testkit.Must(train.Family("knapsack")), work, options)
	if err = errors.Join(err, os.RemoveAll(work)); err != nil {
		panic(err)
	}
	fmt.Println(result.Labels, "labels,", len(result.Curve), "epochs")
	// Output: 800 labels, 2 epochs
}
