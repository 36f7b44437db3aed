package onnxio_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/neur2ro-go/neur2ro/internal/testkit"
	"github.com/neur2ro-go/neur2ro/onnxio"
	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

func call(op, from, to string, attributes ...*onnxpb.Attribute) *onnxpb.Node {
	return &onnxpb.Node{OpType: &op, Input: []string{from}, Output: []string{to}, Attribute: attributes}
}

func function(name string, nodes ...*onnxpb.Node) *onnxpb.Function {
	return &onnxpb.Function{Name: &name, Input: []string{"in"}, Output: []string{"out"}, Node: nodes}
}

func decodeWith(functions []*onnxpb.Function, nodes ...*onnxpb.Node) (*onnxio.Model, error) {
	graph := &onnxpb.Graph{Node: nodes, Input: []*onnxpb.Value{{Name: new("in")}}, Output: []*onnxpb.Value{{Name: new("out")}}}
	return onnxio.Decode(testkit.Must(proto.Marshal(&onnxpb.Model{Graph: graph, Functions: functions, OpsetImport: []*onnxpb.Opset{{Version: new(int64(17))}}})))
}

func TestACallTakesItsOwnAttributeOrTheDefault(t *testing.T) {
	slope := func(value float32) *onnxpb.Attribute {
		return &onnxpb.Attribute{Name: new("slope"), Type: new(int32(onnxio.FloatAttribute)), F: &value}
	}
	leak := function("Leak", call("LeakyRelu", "in", "out", &onnxpb.Attribute{Name: new("alpha"), RefAttrName: new("slope")}))
	leak.AttributeProto = []*onnxpb.Attribute{slope(0.5)}
	model := testkit.Must(decodeWith([]*onnxpb.Function{leak}, call("Leak", "in", "middle", slope(0.25)), call("Leak", "middle", "out")))
	var got []string
	for _, node := range model.Graph.Nodes {
		for _, a := range node.Attributes {
			got = append(got, fmt.Sprint(node.Op, node.Inputs, a.Name, a.Numbers))
		}
	}
	if want := []string{"LeakyRelu[in]alpha[0.25]", "LeakyRelu[middle]alpha[0.5]"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestFunctionsAndSubgraphsCannotGrowWithoutEnd(t *testing.T) {
	_, err := decodeWith([]*onnxpb.Function{function("Self", call("Self", "in", "out"))}, call("Self", "in", "out"))
	testkit.Refused(t, err, "deeper than the limit")
	doubling := []*onnxpb.Function{function("F0", call("Relu", "in", "out"))}
	for i := range 25 {
		previous := fmt.Sprint("F", i)
		doubling = append(doubling, function(fmt.Sprint("F", i+1), call(previous, "in", "middle"), call(previous, "middle", "out")))
	}
	_, err = decodeWith(doubling, call("F25", "in", "out"))
	testkit.Refused(t, err, "limit of 20000 nodes")
	nested := call("Relu", "in", "out")
	for range 40 {
		nested = call("If", "in", "out", &onnxpb.Attribute{Type: new(int32(onnxio.GraphAttribute)), G: &onnxpb.Graph{Node: []*onnxpb.Node{nested}}})
	}
	_, err = decodeWith(nil, nested)
	testkit.Refused(t, err, "nested deeper")
}

func TestNarrowTypesAreReadFromWordsAndWrittenBack(t *testing.T) {
	for _, c := range []struct {
		kind  onnxio.DataType
		words []int32
		want  []float64
	}{
		{onnxio.Float16, []int32{0x3c00, 0xc100, 0xfc00}, []float64{1, -2.5, math.Inf(-1)}},
		{onnxio.BFloat16, []int32{0x3f80, 0xc020, 0}, []float64{1, -2.5, 0}},
		{onnxio.Int8, []int32{-128, 127, -1}, []float64{-128, 127, -1}},
		{onnxio.Int4, []int32{0x78, 0x0f}, []float64{-8, 7, -1}},
		{onnxio.Uint4, []int32{0x78, 0x0f}, []float64{8, 7, 15}},
	} {
		tensor := testkit.Must(onnxio.DecodeTensor(testkit.Must(proto.Marshal(&onnxpb.Tensor{DataType: new(int32(c.kind)), Dims: []int64{3}, Int32Data: c.words}))))
		model := onnxio.Model{Opsets: map[string]int{"": 21}, Graph: onnxio.Graph{Initializers: []onnxio.Tensor{tensor}}}
		if again := testkit.Must(onnxio.Decode(testkit.Must(model.Encode()))).Graph.Initializers[0]; !reflect.DeepEqual(again.Data, c.want) {
			t.Errorf("%v: read %v, and then %v", c.kind, tensor.Data, again.Data)
		}
	}
}
