package onnxio_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

func ExampleDecode() {
	shape := []onnxio.Dim{{Name: "batch"}, {Size: 3}}
	data, err := (&onnxio.Model{IRVersion: 8, Opsets: map[string]int{"": 13}, Graph: onnxio.Graph{
		Inputs:  []onnxio.Value{{Name: "in", Type: onnxio.Float32, Shape: shape}},
		Outputs: []onnxio.Value{{Name: "out", Type: onnxio.Float32, Shape: shape}},
		Nodes:   []onnxio.Node{{Op: "Relu", Inputs: []string{"in"}, Outputs: []string{"out"}}},
	}}).Encode()
	if err != nil {
		panic(err)
	}
	model, err := onnxio.Decode(data)
	fmt.Println(model.Graph.Inputs, model.Graph.Nodes[0].Op, err)
	// Output: [in [batch,3]] Relu <nil>
}

func export(name string) string { return testkit.Path("engine", "testdata", "exports", name) }

func TestEveryExportSurvivesARoundTrip(t *testing.T) {
	for _, path := range testkit.Must(filepath.Glob(export("../*/*.onnx"))) {
		model := testkit.Must(onnxio.ReadFile(path))
		again := testkit.Must(onnxio.Decode(testkit.Must(model.Encode())))
		if holdsNaN := strings.Contains(path, "imputed"); !holdsNaN && !reflect.DeepEqual(model, again) || holdsNaN && fmt.Sprint(model.Graph.Initializers) != fmt.Sprint(again.Graph.Initializers) {
			t.Errorf("%s changed", path)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	data := testkit.Must(os.ReadFile(export("curved_tanh.onnx")))
	for length := range data {
		_, err := onnxio.Decode(data[:length])
		testkit.Refused(t, err)
	}
}

func altered(name string, change func(*onnxpb.Graph)) []byte {
	var m onnxpb.Model
	testkit.Check(proto.Unmarshal(testkit.Must(os.ReadFile(export(name))), &m))
	change(m.Graph)
	return testkit.Must(proto.Marshal(&m))
}

func TestMalformedAndOversizedModelsAreNamed(t *testing.T) {
	for says, change := range map[string]func(*onnxpb.Graph){
		"limit of 1048576 elements": func(g *onnxpb.Graph) { g.Initializer[0].Dims = []int64{1 << 40, 1 << 40} },
		"negative":                  func(g *onnxpb.Graph) { g.Initializer[0].Dims = []int64{-1} },
		"bytes, found 3":            func(g *onnxpb.Graph) { g.Initializer[0].RawData = []byte{1, 2, 3} },
		"float16":                   func(g *onnxpb.Graph) { g.Initializer[0].DataType = new(int32(10)) },
		"not computed before it":    func(g *onnxpb.Graph) { g.Node = g.Node[1:] },
		"limit of 20000 nodes":      func(g *onnxpb.Graph) { g.Node = make([]*onnxpb.Node, limits.GraphNodes+1) },
		"limit of 4194304 numbers":  func(g *onnxpb.Graph) { g.Initializer[0].Int64Data = make([]int64, limits.ModelElements+1) },
	} {
		_, err := onnxio.Decode(altered("curved_tanh.onnx", change))
		testkit.Refused(t, err, says)
	}
}

func TestExternalDataStaysInTheModelsFolder(t *testing.T) {
	const name = "torch_dynamo_external_float64"
	outside := testkit.Write(t, "weights", string(testkit.Must(os.ReadFile(export(name+".data")))))
	dir := filepath.Join(filepath.Dir(outside), "model")
	testkit.Check(os.Mkdir(dir, 0o755))
	testkit.Check(os.Symlink(outside, filepath.Join(dir, "link")))
	testkit.Check(os.WriteFile(filepath.Join(dir, "short"), []byte("x"), 0o600))
	for _, location := range []string{"../weights", outside, "link", "absent", "short"} {
		path := filepath.Join(dir, "m.onnx")
		testkit.Check(os.WriteFile(path, altered(name+".onnx", func(g *onnxpb.Graph) {
			for _, tensor := range g.Initializer {
				for _, pair := range tensor.ExternalData {
					if pair.GetKey() == "location" {
						pair.Value = &location
					}
				}
			}
		}), 0o600))
		_, err := onnxio.ReadFile(path)
		testkit.Refused(t, err, "m.onnx", "external data", location)
	}
}

func TestAFileOverTheLimitIsRefusedUnread(t *testing.T) {
	path := testkit.Write(t, "huge.onnx", string(bytes.Repeat([]byte{0}, 8)))
	testkit.Check(os.Truncate(path, 1<<32))
	_, err := onnxio.ReadFile(path)
	testkit.Refused(t, err, "huge.onnx", "64 MiB")
}
