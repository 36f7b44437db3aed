// Package onnxio reads and writes ONNX models as typed graphs. It checks a file's structure and
// size; what the operators mean is left to its callers.
package onnxio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/neur2ro-go/neur2ro/onnxio/internal/onnxpb"
)

// Model is an ONNX file. Reading one replaces each call of a local function by the function's nodes.
type Model struct {
	IRVersion int
	Producer  string
	Opsets    map[string]int // by domain; the standard one is ""
	Metadata  map[string]string
	Graph     Graph
}

// Graph is a computation, with its nodes in an order in which they can run.
type Graph struct {
	Name            string
	Inputs, Outputs []Value // Inputs leaves out those that an initializer supplies
	Initializers    []Tensor
	Nodes           []Node
}

// DataType is the type of a tensor's elements, numbered as in ONNX.
type DataType int

// The element types that can be read.
const (
	Float32  DataType = 1
	Uint8    DataType = 2
	Int8     DataType = 3
	Uint16   DataType = 4
	Int16    DataType = 5
	Int32    DataType = 6
	Int64    DataType = 7
	Bool     DataType = 9
	Float16  DataType = 10
	Float64  DataType = 11
	Uint32   DataType = 12
	Uint64   DataType = 13
	BFloat16 DataType = 16
	Uint4    DataType = 21
	Int4     DataType = 22
)

var dataTypeNames = map[DataType]string{
	Float32: "float32", Uint8: "uint8", Int8: "int8", Uint16: "uint16", Int16: "int16", Int32: "int32", Int64: "int64", 8: "string",
	Bool: "bool", Float16: "float16", Float64: "float64", Uint32: "uint32", Uint64: "uint64", 14: "complex64", 15: "complex128",
	BFloat16: "bfloat16", 17: "float8e4m3fn", 18: "float8e4m3fnuz", 19: "float8e5m2", 20: "float8e5m2fnuz", Uint4: "uint4", Int4: "int4",
	23: "float4e2m1", 24: "float8e8m0",
}

func (t DataType) String() string {
	if name, ok := dataTypeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("type %d", int(t))
}

// Dim is one dimension of a declared shape. Size is 0 if it is left open, perhaps under a Name.
type Dim struct {
	Size int
	Name string
}

// Value is an input or output of a graph.
type Value struct {
	Name  string
	Type  DataType
	Shape []Dim // nil if none is declared
}

func (v Value) String() string {
	dims := make([]string, len(v.Shape))
	for i, dim := range v.Shape {
		switch {
		case dim.Size > 0:
			dims[i] = strconv.Itoa(dim.Size)
		case dim.Name != "":
			dims[i] = dim.Name
		default:
			dims[i] = "?"
		}
	}
	return fmt.Sprintf("%s [%s]", v.Name, strings.Join(dims, ","))
}

// Tensor is a constant. Data is row-major and holds every type as float64, so integers beyond 2⁵³ are rounded.
// One of a type that cannot be read, such as string, has no Data, and is written back as it was.
type Tensor struct {
	Name  string
	Type  DataType
	Shape []int
	Data  []float64

	unread *onnxpb.Tensor
}

// Node is one operator.
type Node struct {
	Name, Op, Domain string
	Inputs, Outputs  []string // "" skips an optional one
	Attributes       []Attribute
}

// AttributeKind is the type of an attribute, numbered as in ONNX.
type AttributeKind int

// The kinds of attribute that can be read. Any other has no value, and is written back as it was.
const (
	FloatAttribute   AttributeKind = 1
	IntAttribute     AttributeKind = 2
	StringAttribute  AttributeKind = 3
	TensorAttribute  AttributeKind = 4
	GraphAttribute   AttributeKind = 5
	FloatsAttribute  AttributeKind = 6
	IntsAttribute    AttributeKind = 7
	StringsAttribute AttributeKind = 8
)

// Attribute is a node's setting. A single number or string is a list of one.
type Attribute struct {
	Name    string
	Kind    AttributeKind
	Numbers []float64
	Strings []string
	Tensor  *Tensor
	Graph   *Graph // it may read whatever is computed before its node

	unread *onnxpb.Attribute
}

// Reads lists the values that a node needs: its inputs, and all that the nodes of its subgraphs name.
func (n Node) Reads() []string {
	names := slices.Clip(n.Inputs)
	for _, a := range n.Attributes {
		if a.Graph == nil {
			continue
		}
		for _, inner := range a.Graph.Nodes {
			names = append(names, inner.Reads()...)
		}
		for _, output := range a.Graph.Outputs {
			names = append(names, output.Name)
		}
	}
	return names
}
