// Package table reads and writes the two shapes of the families' files: bare numbers, and CSV with a header.
package table

import (
	"math"
	"regexp"
	"strings"
	"unicode"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

const (
	maxCells      = 1_400_000 // the most projects with the most risk factors
	maxTitleLines = 5
)

// Numbers is a file of numbers, read in order. The first error sticks, so that a parser
// can read straight through and ask once.
type Numbers struct {
	cells    []textfile.Cell
	widths   []int // numbers on each line that has any
	notation textfile.Notation
	next     int
	err      error
}

var numberLike = regexp.MustCompile(`(?i)^[+-]?([.,]?\d[\d.,e+-]*|nan|inf|infinity)$`)

// scanNumbers splits decoded text at white space and semicolons, or at commas if the first line has
// nothing else. It skips title lines and # comments, and stops after that many lines of numbers.
func scanNumbers(text string, lines int) (*Numbers, error) {
	n := &Numbers{}
	number, titles := 0, 0
	commas := false
	separator := func(r rune) bool { return unicode.IsSpace(r) || r == ';' || commas && r == ',' }
	for line := range strings.Lines(text) {
		if number++; len(n.widths) == lines {
			break
		}
		line, _, _ = strings.Cut(line, "#")
		before := len(n.cells)
		if before == 0 {
			commas = strings.Count(line, ",") >= 2 && (len(strings.FieldsFunc(line[:min(len(line), 1000)], isBlank)) == 1 || strings.Contains(line, ", "))
		}
		for field := range strings.FieldsFuncSeq(line, separator) {
			if len(n.cells) == maxCells {
				return nil, fault.Linef(number, "the file holds more than the limit of %d numbers", maxCells)
			}
			n.cells = append(n.cells, textfile.Cell{Text: field, Line: number})
		}
		switch {
		case len(n.cells) == before:
		case before == 0 && isTitle(n.cells):
			if titles++; titles > maxTitleLines {
				return nil, fault.Linef(number, "expected numbers, found %s", textfile.Quote(n.cells[0].Text))
			}
			n.cells = n.cells[:0]
		default:
			n.widths = append(n.widths, len(n.cells)-before)
		}
	}
	if len(n.cells) == 0 {
		return nil, fault.Linef(1, "the file holds no numbers")
	}
	return n, nil
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == ';' }

func isTitle(cells []textfile.Cell) bool {
	numbers := 0
	for _, cell := range cells[:min(len(cells), 100)] {
		if numberLike.MatchString(cell.Text) {
			numbers++
		}
	}
	return 2*numbers <= min(len(cells), 100)
}

// Parse decodes a file of numbers.
func Parse(data []byte) (*Numbers, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	n, err := scanNumbers(text, math.MaxInt)
	if err != nil {
		return nil, err
	}
	n.notation, err = textfile.DetectNotation(n.cells, strings.Contains(text, ";"))
	return n, err
}

// FirstLine returns the number of the first line of numbers in decoded text, and how many it holds.
func FirstLine(text string) (line, width int, err error) {
	n, err := scanNumbers(text, 1)
	if err != nil {
		return 0, 0, err
	}
	return n.cells[0].Line, n.widths[0], nil
}

// Err is the first error met.
func (n *Numbers) Err() error { return n.err }

// Failf blames the line of the number that was read last.
func (n *Numbers) Failf(format string, args ...any) {
	if n.err == nil {
		n.err = fault.Linef(n.cells[max(n.next-1, 0)].Line, format, args...)
	}
}

// Any reads the next number.
func (n *Numbers) Any(what string) float64 {
	if n.next == len(n.cells) {
		n.Failf("the file ends before %s", what)
	}
	if n.err != nil {
		return 0
	}
	var value float64
	value, n.err = n.notation.Parse(n.cells[n.next], what)
	n.next++
	return value
}

// NonNegative reads the next number, which must not be negative.
func (n *Numbers) NonNegative(what string) float64 {
	value := n.Any(what)
	if value < 0 {
		n.Failf("%s is %g; it must not be negative", what, value)
	}
	return value
}

// Count reads a whole number from 1 to limit. It returns 0 after an error.
func (n *Numbers) Count(what string, limit int) int {
	value := n.Any(what)
	if value != math.Trunc(value) || value < 1 || value > float64(limit) {
		n.Failf("%s is %.15g; it must be a whole number from 1 to the limit of %d", what, value, limit)
	}
	if n.err != nil {
		return 0
	}
	return int(value)
}

// List reads count numbers of any sign.
func (n *Numbers) List(count int, what string) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = n.Any(what)
	}
	return values
}

// Block is a run of lines of one width.
type Block struct{ Lines, Width int }

// Expect checks the file against the layout that its header promises, the header included.
// Numbers wrapped onto another number of lines are accepted if their total is right.
func (n *Numbers) Expect(promise string, layout ...Block) error {
	if n.err != nil {
		return n.err
	}
	lines, total := 0, 0
	for _, block := range layout {
		lines, total = lines+block.Lines, total+block.Lines*block.Width
	}
	if total == len(n.cells) && lines != len(n.widths) {
		return nil
	}
	line, cell := 0, 0
	for _, block := range layout {
		for range block.Lines {
			if line == len(n.widths) {
				return fault.Linef(n.cells[cell-1].Line, "the file ends after %d lines of numbers, but its header promises %s (%d lines)", line, promise, lines)
			}
			if n.widths[line] != block.Width {
				return fault.Linef(n.cells[cell].Line, "found %d values, expected %d (the header promises %s)", n.widths[line], block.Width, promise)
			}
			line, cell = line+1, cell+block.Width
		}
	}
	if cell < len(n.cells) {
		return fault.Linef(n.cells[cell].Line, "more lines follow, but the header promises only %s", promise)
	}
	return nil
}

// AppendLine writes numbers as one line.
func AppendLine(text []byte, values ...float64) []byte {
	for i, value := range values {
		if i > 0 {
			text = append(text, ' ')
		}
		text = append(text, textfile.FormatNumber(value)...)
	}
	return append(text, '\n')
}
