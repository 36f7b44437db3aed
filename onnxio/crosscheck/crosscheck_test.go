// Package crosscheck reads an exported model with an independent ONNX reader. It is a module of its
// own, so that the reader's dependencies stay out of neur2ro's.
package crosscheck

import (
	"os"
	"slices"
	"testing"

	onnx "github.com/owulveryck/onnx-go"
	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gorgonia.org/tensor"

	"github.com/neur2ro-go/neur2ro/onnxio"
)

// backend keeps what the reader decodes, and runs nothing.
type backend struct{ *simple.WeightedDirectedGraph }

func (backend) ApplyOperation(onnx.Operation, ...graph.Node) error { return nil }

func (b backend) NewNode() graph.Node { return &carrier{Node: b.WeightedDirectedGraph.NewNode()} }

type carrier struct {
	graph.Node
	value tensor.Tensor
}

func (c *carrier) GetTensor() tensor.Tensor { return c.value }

func (c *carrier) SetTensor(value tensor.Tensor) error {
	c.value = value
	return nil
}

func TestAnotherReaderFindsTheSameWeights(t *testing.T) {
	data, err := os.ReadFile("../../engine/models/knapsack.onnx")
	if err != nil {
		t.Fatal(err)
	}
	ours, err := onnxio.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	theirs := onnx.NewModel(&backend{simple.NewWeightedDirectedGraph(0, -1)})
	if err := theirs.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	if len(ours.Graph.Initializers) < 10 {
		t.Fatalf("the model has only %d tensors", len(ours.Graph.Initializers))
	}
	for _, want := range ours.Graph.Initializers {
		node, found := theirs.GetNodeByName(want.Name)
		if !found {
			t.Fatalf("onnx-go does not find %s", want.Name)
		}
		read := node.(*carrier).GetTensor()
		values, many := read.Data().([]float32)
		if !many {
			values = []float32{read.Data().(float32)}
		}
		same := slices.EqualFunc(values, want.Data, func(a float32, b float64) bool { return float64(a) == b })
		if !same || !slices.Equal([]int(read.Shape()), want.Shape) {
			t.Errorf("%s: onnx-go reads %v in the shape %v", want.Name, values, read.Shape())
		}
	}
}
