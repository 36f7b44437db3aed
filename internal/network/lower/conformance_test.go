package lower_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/network/circuit"
	"github.com/neur2ro-go/neur2ro/internal/network/lower"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

func tensorAt(dir, kind string, i int) onnxio.Tensor {
	return testkit.Must(onnxio.DecodeTensor(testkit.Must(os.ReadFile(filepath.Join(dir, "test_data_set_0", fmt.Sprintf("%s_%d.pb", kind, i))))))
}

// Each case runs twice: with constant inputs, and with its first input free, which builds real units.
func TestONNXConformance(t *testing.T) {
	for _, dir := range testkit.Must(filepath.Glob(filepath.Join(testkit.Data(t, "onnx", "conformance"), "test_*"))) {
		for _, symbolic := range []bool{false, true} {
			t.Run(fmt.Sprint(filepath.Base(dir), "/", symbolic), func(t *testing.T) { checkCase(t, dir, symbolic) })
		}
	}
}

func checkCase(t *testing.T, dir string, symbolic bool) {
	t.Helper()
	model, inputs := testkit.Must(onnxio.ReadFile(filepath.Join(dir, "model.onnx"))), map[string]lower.Tensor{}
	var domain circuit.Domain
	var point []float64
	for i, input := range model.Graph.Inputs {
		given := tensorAt(dir, "input", i)
		if inputs[input.Name] = lower.FromONNX(given); symbolic && i == 0 {
			point = given.Data
			for k, value := range point {
				inputs[input.Name].Data[k] = milp.Var(k)
				domain.Lower, domain.Upper, domain.Integer = append(domain.Lower, value-2), append(domain.Upper, value+1), append(domain.Integer, false)
			}
		}
	}
	b := circuit.NewBuilder(domain)
	outputs, err := lower.Run(t.Context(), model, b, inputs)
	if err != nil {
		t.Fatal(err)
	}
	for i, output := range outputs {
		want := tensorAt(dir, "output", i)
		if !slices.Equal(output.Shape, want.Shape) {
			t.Fatalf("output %d has the shape %v, want %v", i, output.Shape, want.Shape)
		}
		for k, element := range output.Data {
			testkit.Near(t, fmt.Sprint("element ", k), circuit.NewEvaluator(b.Finish(element)).Value(point), want.Data[k], 1e-5)
		}
	}
}

func TestOtherToolsExportsRunOrAreRefusedByOperator(t *testing.T) {
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(testkit.Data(t, "onnx", "exports"), "*.onnx"))) {
		model := testkit.Must(onnxio.ReadFile(path))
		input, size := lower.Tensor{Type: onnxio.Float32}, 1
		for _, dim := range model.Graph.Inputs[0].Shape {
			input.Shape, size = append(input.Shape, max(dim.Size, 1)), size*max(dim.Size, 1)
		}
		input.Data = make([]circuit.Expr, size)
		outputs, err := lower.Run(t.Context(), model, circuit.NewBuilder(circuit.Domain{}), map[string]lower.Tensor{model.Graph.Inputs[0].Name: input})
		if filepath.Base(path) == "maxpool_2d.onnx" {
			testkit.Refused(t, err, "Pool")
		} else if err != nil || len(outputs[0].Data) == 0 {
			t.Errorf("%s: %v", path, err)
		}
	}
}
