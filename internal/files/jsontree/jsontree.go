// Package jsontree reads JSON with its order and line numbers, so that a parser can refuse duplicate and unknown keys
// and name the place of any fault. A value is read when it is asked for, and the items of a list come in a stream.
package jsontree

import (
	"iter"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// Node is a JSON value. Its methods take nil as a value that is absent. The first fault sticks in the [Document].
type Node struct {
	Key     string
	text    string // all of the value
	offset  int
	members []*Node // of an object, once they are read
}

// Document is a parsed text.
type Document struct {
	Root *Node
	text string
	err  error
}

func (d *Document) line(offset int) int { return 1 + strings.Count(d.text[:offset], "\n") }

// Err is the first fault.
func (d *Document) Err() error { return d.err }

// Failf records a fault at a node.
func (d *Document) Failf(n *Node, format string, args ...any) {
	if d.err == nil && n != nil {
		d.err = fault.Linef(d.line(n.offset), format, args...)
	}
}

// IsObject reports whether the node is an object.
func (n *Node) IsObject() bool { return n != nil && n.text[0] == '{' }

// IsNull reports whether the node is there and is null.
func (n *Node) IsNull() bool { return n != nil && n.text == "null" }

// IsInfinity reports whether the node is Infinity with that sign.
func (n *Node) IsInfinity(sign int) bool {
	return n != nil && (sign > 0 && n.text == "Infinity" || sign < 0 && n.text == "-Infinity")
}

// Get is an object's member, or nil.
func (n *Node) Get(key string) *Node {
	if n.IsObject() {
		for _, child := range n.read() {
			if child.Key == key {
				return child
			}
		}
	}
	return nil
}

func (d *Document) expect(n *Node, holds bool, kind string) bool {
	if n != nil && !holds {
		d.Failf(n, "%s must be %s", n.place(), kind)
	}
	return n != nil && holds
}

func (n *Node) place() string {
	if n.Key == "" {
		return "the value"
	}
	return textfile.Quote(n.Key)
}

// Need is a member that must be there.
func (d *Document) Need(n *Node, key string) *Node {
	if n.Get(key) == nil {
		d.Failf(n, "%q is missing", key)
	}
	return n.Get(key)
}

// Members lists an object's members. If keys are given, no others are allowed.
func (d *Document) Members(n *Node, keys ...string) []*Node {
	if !d.expect(n, n.IsObject(), "an object") {
		return nil
	}
	seen := map[string]bool{}
	for _, child := range n.read() {
		if seen[child.Key] {
			d.Failf(child, "%s is given twice", textfile.Quote(child.Key))
		}
		if seen[child.Key] = true; keys != nil && !slices.Contains(keys, child.Key) {
			d.Failf(child, "unknown field %s; expected one of %s", textfile.Quote(child.Key), strings.Join(keys, ", "))
		}
	}
	return n.members
}

// Each yields an array's items, and keeps none. It ends at the first fault.
func (d *Document) Each(n *Node) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		if d.expect(n, n != nil && n.text[0] == '[', "a list") {
			n.children(func(item *Node) bool { return yield(item) && d.err == nil })
		}
	}
}

// Items lists an array's items.
func (d *Document) Items(n *Node) (items []*Node) {
	if d.expect(n, n != nil && n.text[0] == '[', "a list") {
		items = slices.Collect(n.children)
	}
	return items
}

// Text is a string, or "" if absent.
func (d *Document) Text(n *Node) string {
	if !d.expect(n, n != nil && n.text[0] == '"', "a string") {
		return ""
	}
	return unquoted(n.text)
}

// Number is a finite number, or the fallback if absent.
func (d *Document) Number(n *Node, fallback float64) float64 {
	if n == nil {
		return fallback
	}
	text := n.text
	if !d.expect(n, strings.IndexByte(`{["ntf`, text[0]) < 0, "a number") {
		return fallback
	}
	value, err := textfile.ParseNumber(text)
	switch {
	case text == "NaN":
		d.Failf(n, "%s is NaN, so a number is missing from the data", n.place())
	case n.IsInfinity(1) || n.IsInfinity(-1):
		d.Failf(n, "%s is %s, but must be a finite number", n.place(), text)
	case err != nil:
		d.Failf(n, "%w", err)
	}
	return value
}

// Numbers is a list of numbers.
func (d *Document) Numbers(n *Node) (values []float64) {
	for item := range d.Each(n) {
		values = append(values, d.Number(item, 0))
	}
	return values
}
