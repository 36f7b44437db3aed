package onnxio

import (
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/neur2ro-go/neur2ro/internal/files/limits"
)

// census counts what decoding would allocate, without allocating: two bytes of a file can stand
// for a message of a hundred.
type census struct{ messages, nodes, numbers, listed, depth int }

func (c *census) count(data []byte, message protoreflect.MessageDescriptor, offset int) error {
	for len(data) > 0 {
		number, kind, size := protowire.ConsumeField(data)
		if size < 0 {
			return fmt.Errorf("not an ONNX file, or cut short: unreadable at byte %d", offset)
		}
		if field := message.Fields().ByNumber(number); field != nil {
			var payload []byte
			if _, _, tag := protowire.ConsumeTag(data); kind == protowire.BytesType {
				payload, _ = protowire.ConsumeBytes(data[tag:])
			}
			if err := c.field(field, payload, offset+size-len(payload)); err != nil {
				return err
			}
		}
		data, offset = data[size:], offset+size
	}
	return nil
}

func (c *census) field(field protoreflect.FieldDescriptor, payload []byte, offset int) error {
	records, numbers := &c.messages, &c.numbers
	if field.IsList() && field.ContainingMessage().Name() == "Attribute" { // the columns of a forest
		records, numbers = &c.listed, &c.listed
	}
	switch field.Kind() {
	case protoreflect.MessageKind, protoreflect.StringKind, protoreflect.BytesKind:
		*records++
	case protoreflect.FloatKind, protoreflect.DoubleKind:
		*numbers += max(len(payload)/4, 1)
	default:
		*numbers++
		for _, b := range payload {
			*numbers += int(^b >> 7) // each varint ends in one byte below 128
		}
	}
	if field.Name() == "node" {
		c.nodes++
	}
	switch {
	case c.nodes > limits.GraphNodes:
		return errTooManyNodes
	case c.messages > limits.ModelMessages:
		return fmt.Errorf("the file has more than the limit of %d names and records", limits.ModelMessages)
	case c.numbers > limits.ModelElements:
		return errTooManyElements
	case c.listed > limits.AttributeEntries:
		return fmt.Errorf("the nodes' attributes hold more than the limit of %d entries", limits.AttributeEntries)
	case c.depth > 3*limits.GraphNesting: // a graph holds a node, which holds an attribute
		return fmt.Errorf("its graphs are nested deeper than the limit of %d", limits.GraphNesting)
	case field.Kind() == protoreflect.MessageKind:
		c.depth++
		defer func() { c.depth-- }()
		return c.count(payload, field.Message(), offset)
	}
	return nil
}

var (
	errTooManyElements = fmt.Errorf("the model holds more than the limit of %d numbers", limits.ModelElements)
	errTooManyNodes    = fmt.Errorf("the graph has more than the limit of %d nodes", limits.GraphNodes)
)
