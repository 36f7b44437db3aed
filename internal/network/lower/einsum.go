package lower

import (
	"slices"
	"strings"
)

// labelled is a tensor with a label for each axis. Those of an ellipsis are negative, counted from its right end.
type labelled struct {
	Tensor
	labels []rune
}

// einsum multiplies its inputs from left to right, and sums over each label as soon as nothing later needs it.
func einsum(c *call) Tensor {
	terms, wanted, explicit := strings.Cut(strings.ReplaceAll(c.text("equation", ""), " ", ""), "->")
	if strings.Count(terms, ",")+1 != len(c.inputs) {
		c.failf("the equation %q does not fit %d inputs", c.text("equation", ""), len(c.inputs))
	}
	var factors []labelled
	sizes, uses, broadcast := map[rune]int{}, map[rune]int{}, 0
	for i, term := range strings.Split(terms, ",") {
		t := c.inputs[i]
		labels := c.labels(term, t.rank()-len(strings.Replace(term, "...", "", 1)))
		if len(labels) != t.rank() {
			c.failf("the term %q does not fit the shape %v", term, t.Shape)
		}
		for axis, label := range labels {
			if uses[label]++; uses[label] == 1 {
				sizes[label] = 1
			}
			sizes[label], broadcast = c.broadcast([]int{sizes[label]}, t.Shape[axis:axis+1])[0], max(broadcast, -int(label))
		}
		factors = append(factors, labelled{t, labels})
	}
	if !explicit {
		wanted = "..." + usedOnce(uses)
	}
	output := c.labels(wanted, broadcast)
	result := labelled{Tensor: scalar(c.kind(), 1)}
	for i, factor := range factors {
		kept := output
		if i < len(factors)-1 {
			kept = stillNeeded(slices.Concat(result.labels, factor.labels), output, factors[i+1:])
		}
		result = c.contract(result, factor, kept, sizes)
	}
	return result.Tensor
}

func (c *call) labels(term string, ellipsis int) (labels []rune) {
	before, after, found := strings.Cut(term, "...")
	if labels = []rune(before); strings.Trim(strings.ToLower(before+after), "abcdefghijklmnopqrstuvwxyz") != "" {
		c.failf("the term %q may hold only letters and one ellipsis", term)
	}
	for k := ellipsis; found && k > 0; k-- {
		labels = append(labels, rune(-k))
	}
	return append(labels, []rune(after)...)
}

func usedOnce(uses map[rune]int) string {
	var labels []rune
	for label, count := range uses {
		if count == 1 && label > 0 {
			labels = append(labels, label)
		}
	}
	slices.Sort(labels)
	return string(labels)
}

func stillNeeded(labels, output []rune, later []labelled) []rune {
	slices.Sort(labels)
	return slices.DeleteFunc(slices.Compact(labels), func(label rune) bool {
		return !slices.Contains(output, label) && !slices.ContainsFunc(later, func(f labelled) bool { return slices.Contains(f.labels, label) })
	})
}

// contract multiplies two tensors, and sums over the labels that are not kept.
func (c *call) contract(first, second labelled, kept []rune, sizes map[rune]int) labelled {
	all := slices.Clone(kept)
	for _, label := range slices.Concat(first.labels, second.labels) {
		if !slices.Contains(all, label) {
			all = append(all, label)
		}
	}
	shape := make([]int, len(all))
	for axis, label := range all {
		if _, known := sizes[label]; !known || slices.Index(all, label) != axis {
			c.failf("the output's label %q is repeated, or in no input", label)
		}
		shape[axis] = sizes[label]
	}
	position, summed := make([]int, len(all)), shape[len(kept):]
	element := func(f labelled) expr {
		index := make([]int, len(f.labels))
		for axis, label := range f.labels {
			index[axis] = position[slices.Index(all, label)]
		}
		return f.at(index)
	}
	row, column := make([]expr, c.size(summed)), make([]expr, product(summed))
	return labelled{c.build(first.Type, shape[:len(kept)], func(index []int) expr {
		copy(position, index)
		for k := range row {
			row[k], column[k] = element(first), element(second)
			advance(position[len(kept):], summed)
		}
		return c.dot(row, column, 1)
	}), kept}
}
