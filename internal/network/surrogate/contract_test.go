package surrogate_test

import (
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/network/surrogate"
	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/problem/budgeting"
)

// tenByFour has 10 first-stage variables and 4 parameters.
var tenByFour = testkit.Must(testkit.Must(budgeting.Generate(10, 1)).Problem())

func input(name string, sample ...int) onnxio.Value {
	v := onnxio.Value{Name: name, Type: onnxio.Float32, Shape: []onnxio.Dim{{Name: "batch"}}}
	for _, size := range sample {
		v.Shape = append(v.Shape, onnxio.Dim{Size: size})
	}
	return v
}

// withInputs has the outputs "first", which negates its first input, and "second", which no native operator computes.
func withInputs(inputs ...onnxio.Value) *onnxio.Model {
	return &onnxio.Model{Opsets: map[string]int{"": 17}, Graph: onnxio.Graph{
		Inputs: inputs, Outputs: []onnxio.Value{{Name: "first"}, {Name: "second"}},
		Nodes: []onnxio.Node{
			{Op: "Neg", Inputs: []string{inputs[0].Name}, Outputs: []string{"first"}},
			{Op: "Det", Inputs: []string{inputs[0].Name}, Outputs: []string{"second"}},
		},
	}}
}

func TestInputsAreMatchedByNameThenShapeThenOrder(t *testing.T) {
	for _, c := range []struct {
		first, second onnxio.Value
		chosen        []string
		x, note       string
	}{
		{input("XI", 0), input("X:0", 0), nil, "X:0", ""},
		{input("scenario", 0), input("Decision", 0), nil, "Decision", "by their names"},
		{input("u", 0), input("x", 0), nil, "x", "by their names"},
		{input("a", 4), input("b", 10), nil, "b", "by their shapes"},
		{input("a", 0), input("b", 0), nil, "a", "by their order"},
		{input("a", 0), input("b", 0), []string{"b", "a"}, "b", ""},
		{input("a", 0, 4), input("b", 0, 3), nil, "b", `by their shapes, the model's input "b" is taken as x and "a" as ξ; --model-inputs chooses; the model has no metadata neur2ro.features`},
	} {
		contract := testkit.Must(surrogate.Recognise(surrogate.Choosing(withInputs(c.first, c.second), c.chosen, "first")))
		feeds := testkit.Must(contract.See(tenByFour)).Feeds
		if notes := strings.Join(contract.Notes(feeds), "; "); feeds[0].Name != c.x || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%v and %v: x is %s, with the notes %q", c.first, c.second, feeds[0].Name, notes)
		}
	}
}

func TestTheFirstOutputIsTheCostUnlessAnotherIsChosen(t *testing.T) {
	model := withInputs(input("x", 10), input("xi", 4))
	first := testkit.Must(surrogate.Recognise(model))
	if notes := strings.Join(first.Notes(nil), ""); first.Unsupported != nil || !strings.Contains(notes, `"first", is taken as the cost, and not "second"`) {
		t.Errorf("got %v, with the notes %q", first.Unsupported, notes)
	}
	testkit.Refused(t, testkit.Must(surrogate.Recognise(surrogate.Choosing(model, nil, "second"))).Unsupported, "Det", "--inference ort")
}

func TestAChoiceOrAShapeThatDoesNotFitIsNamed(t *testing.T) {
	model := withInputs(input("a", 10), input("b", 4))
	_, err := surrogate.Recognise(surrogate.Choosing(model, []string{"a", "a"}, ""))
	testkit.Refused(t, err, "must name each", "b [batch,4]")
	_, err = surrogate.Recognise(surrogate.Choosing(model, nil, "third"))
	testkit.Refused(t, err, `"third" is not among`)
	whole := input("xi", 4)
	whole.Type = onnxio.Int64
	for says, model := range map[string]*onnxio.Model{
		"cannot hold":      withInputs(input("x", 10), whole),
		"x [batch,10]":     withInputs(input("x", 4), input("xi", 10)),
		"neur2ro.features": withInputs(input("x_features", 0, 9), input("xi_features", 0, 9)),
	} {
		_, err := testkit.Must(surrogate.Recognise(model)).See(tenByFour)
		testkit.Refused(t, err, says)
	}
}
