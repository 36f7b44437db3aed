package encode_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/neur2ro-go/neur2ro/encode"
	"github.com/neur2ro-go/neur2ro/internal/network/formulation"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/milp"
	"github.com/neur2ro-go/neur2ro/onnxio"
)

func ExampleAdd() {
	network := &onnxio.Model{Opsets: map[string]int{"": 13}, Graph: onnxio.Graph{
		Inputs: []onnxio.Value{{Name: "in", Type: onnxio.Float32}}, Outputs: []onnxio.Value{{Name: "out"}},
		Nodes: []onnxio.Node{{Op: "Abs", Inputs: []string{"in"}, Outputs: []string{"out"}}},
	}}
	var m milp.Model
	bit, level := milp.Var(m.AddBinary()), milp.Var(m.AddContinuous(-1, 2))
	input := encode.Tensor{Shape: []int{2}, Data: []milp.Expr{bit.Plus(milp.Expr{Const: -0.75}, 1), level}}
	outputs, err := encode.Add(context.Background(), &m, network, map[string]encode.Tensor{"in": input})
	if err != nil {
		panic(err)
	}
	fmt.Println("|bit − 0.75| =", outputs[0].Data[0])
	fmt.Println("|level| took", len(m.Variables)-2, "variables")
	// Output:
	// |bit − 0.75| = {0.75 [{0 -0.5}]}
	// |level| took 3 variables
}

func encoded(t *testing.T, network testkit.Network, variables []milp.Variable) (*milp.Model, milp.Expr) {
	t.Helper()
	m, input := &milp.Model{}, encode.Tensor{Shape: []int{1, len(variables)}}
	for _, v := range variables {
		input.Data = append(input.Data, milp.Var(m.AddVariable(v)))
	}
	return m, testkit.Must(encode.Add(t.Context(), m, network.Model, map[string]encode.Tensor{"in": input}))[0].Data[0]
}

func extreme(t *testing.T, m *milp.Model, output milp.Expr, sign float64) float64 {
	t.Helper()
	m.Objective = milp.Expr{}.Plus(output, sign)
	return sign * testkit.Must(testkit.HiGHS().Solve(t.Context(), m, milp.Options{})).Objective
}

func TestFixedInputsGiveTheForwardPass(t *testing.T) {
	for seed := range uint64(30) {
		rng, inputs := rand.New(rand.NewPCG(seed, 1)), 1+int(seed%4)
		network := testkit.RandomNetwork(seed, inputs, 8, 6, 1)
		m, output := encoded(t, network, slices.Repeat([]milp.Variable{{Lower: -2, Upper: 3}}, inputs))
		point := make([]float64, inputs)
		for i := range point {
			point[i] = 5*rng.Float64() - 2
			m.Variables[i] = milp.Variable{Lower: point[i], Upper: point[i]}
		}
		for _, sign := range []float64{1, -1} {
			testkit.Near(t, fmt.Sprint("seed ", seed), extreme(t, m, output, sign), network.Forward(point), 1e-5)
		}
	}
}

func TestTheOptimumEqualsEnumeration(t *testing.T) {
	for seed := range uint64(20) {
		network, best := testkit.RandomNetwork(seed, 7, 8, 5, 1), math.Inf(-1)
		for bits := range 4 << 6 {
			point := testkit.Bits(fmt.Sprintf("%06b%d", bits%64, bits/64))
			best = max(best, network.Forward(point))
		}
		m, output := encoded(t, network, append(slices.Repeat([]milp.Variable{{Upper: 1, Integer: true}}, 6), milp.Variable{Upper: 3, Integer: true}))
		testkit.Near(t, fmt.Sprint("seed ", seed), extreme(t, m, output, -1), best, 1e-5)
	}
}

func TestANetworkOfOneBinaryAddsNothing(t *testing.T) {
	if m, _ := encoded(t, testkit.RandomNetwork(1, 1, 32, 32, 1), []milp.Variable{{Upper: 1, Integer: true}}); len(m.Variables) != 1 || formulation.Binaries(m, 1) != 0 {
		t.Errorf("the model has %d variables", len(m.Variables))
	}
}

func TestBadInputsAreNamed(t *testing.T) {
	network := testkit.RandomNetwork(1, 2, 4, 1).Model
	m := &milp.Model{Variables: []milp.Variable{{Upper: 1}, {Lower: math.Inf(-1), Upper: math.Inf(1)}}}
	add := func(shape []int, data ...milp.Expr) error {
		_, err := encode.Add(t.Context(), m, network, map[string]encode.Tensor{"in": {Shape: shape, Data: data}})
		return err
	}
	testkit.Refused(t, add([]int{1, 1}, milp.Var(0)), "in [batch,2]", "[1 1]")
	testkit.Refused(t, add([]int{1, 2}, milp.Var(0), milp.Var(1)), "no finite bounds")
	testkit.Refused(t, add([]int{1, 2}, milp.Var(0), milp.Var(7)), "not among")
}
