package table

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// A row of totals that is read as an item changes the answer. Two things give one away: its label, and its numbers.
// With both it is left out. With one it is refused where it can hardly be an item, and otherwise kept with a note.

var (
	// summaryLabels are hardly ever an item's whole name.
	summaryLabels = strings.Fields(`total totals subtotal subtotals grandtotal sum sums average averages avg mean median
		stdev stddev standarddeviation variance summe gesamt gesamtsumme zwischensumme ergebnis gesamtergebnis mittelwert
		durchschnitt somme soustotal totalgénéral moyenne suma promedio totale totaal gemiddelde soma média razem итого 合计 合計`)
	// summaryHints may be.
	summaryHints = strings.Fields("min max minimum maximum count all overall media anzahl σ ø")
)

type evidence int

const (
	noLabel evidence = iota
	hinted
	labelled
)

func labelOf(row []textfile.Cell, nameColumn int) (label evidence, text string) {
	if nameColumn >= 0 {
		if text = row[nameColumn].Text; text == "" {
			label = hinted
		}
	}
	for column, cell := range row {
		if column != nameColumn && nameColumn >= 0 && row[nameColumn].Text != "" {
			continue
		}
		if slices.Contains(summaryLabels, key(cell.Text)) {
			return labelled, cell.Text
		}
		for _, word := range strings.FieldsFunc(cell.Text, func(r rune) bool { return !unicode.IsLetter(r) }) {
			if slices.Contains(summaryLabels, key(word)) || slices.Contains(summaryHints, key(word)) {
				label, text = hinted, cell.Text
			}
		}
	}
	return label, text
}

// shown is a number as a cell shows it.
type shown struct {
	value    float64 // NaN if the cell holds none
	rounding float64 // half of its last digit
}

func show(cell textfile.Cell) shown {
	text := strings.Replace(cell.Text, ",", ".", 1)
	value, err := textfile.ParseNumber(text)
	if err != nil {
		return shown{value: math.NaN()}
	}
	_, decimals, _ := strings.Cut(text, ".")
	return shown{value, 0.5*math.Pow10(-len(decimals)) + 1e-12*math.Abs(value)}
}

type statistic func(sorted []float64) float64

func mean(values []float64) float64 { return stat.Mean(values, nil) }

var statistics = []statistic{
	floats.Sum, mean, floats.Min, floats.Max,
	func(sorted []float64) float64 { return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2 },
	func(values []float64) float64 { return float64(len(values)) },
	func(values []float64) float64 { return stat.StdDev(values, nil) },
	func(values []float64) float64 { return stat.PopStdDev(values, nil) },
}

// summarises reports whether every number in a row is one of the statistics of its column, over at least two rows.
func summarises(row []shown, rows [][]shown, among ...statistic) bool {
	matched := false
	for column, cell := range row {
		if math.IsNaN(cell.value) || len(rows) < 2 {
			continue
		}
		values := make([]float64, len(rows))
		for i := range rows {
			values[i] = rows[i][column].value
		}
		slices.Sort(values)
		if !slices.ContainsFunc(among, func(f statistic) bool { return math.Abs(f(values)-cell.value) <= cell.rounding }) {
			return false
		}
		matched = true
	}
	return matched
}

// maxLabelled bounds the work on a sheet whose items all have such names.
const maxLabelled = 500

// DropSummaries leaves out rows such as Total and Average. It judges by the columns of numbers that are known.
func (s *Sheet) DropSummaries(nameColumns, known []string) {
	nameColumn := s.find(nameColumns)
	numbers, labels, texts := s.numbersOf(known), make([]evidence, len(s.rows)), make([]string, len(s.rows))
	var plain [][]shown
	lastPlain := -1
	for i, row := range s.rows {
		if labels[i], texts[i] = labelOf(row, nameColumn); labels[i] == noLabel {
			plain, lastPlain = append(plain, numbers[i]), i
		}
	}
	var kept [][]textfile.Cell
	var above [][]shown
	group, examined := 0, 0 // group is where the rows after the last summary begin
	for i, row := range s.rows {
		line, name := row[0].Line, textfile.Quote(texts[i])
		// A mere hint, as in Max, needs more than one small number to agree.
		agrees := func(rows [][]shown) bool {
			return summarises(numbers[i], rows, statistics...) && (labels[i] == labelled || len(rows) >= leastForNumbers && varies(rows))
		}
		if labels[i] != noLabel {
			examined++
		}
		switch {
		case labels[i] == noLabel && i >= lastPlain-1:
			s.checkUnlabelled(line, numbers[i], above)
		case labels[i] == noLabel:
		case examined <= maxLabelled && (agrees(above) || agrees(above[group:]) || agrees(plain)):
			s.notef("line %d (%s) sums up other rows, and was left out", line, name)
			group = len(above)
			continue
		case labels[i] == labelled && i > lastPlain:
			s.fail(line, "%s looks like a row of totals or averages; delete it, or rename the item", name)
		case labels[i] == labelled || texts[i] != "" && i > lastPlain && lastPlain >= 0:
			s.notef("line %d (%s) was read as an item, since its numbers do not sum up the other rows", line, name)
		}
		kept, above = append(kept, row), append(above, numbers[i])
	}
	s.rows = kept
}

// leastForNumbers is how many rows a row must sum up before that alone is more than chance.
const leastForNumbers = 3

func (s *Sheet) checkUnlabelled(line int, row []shown, above [][]shown) {
	total := summarises(row, above, floats.Sum) && slices.ContainsFunc(row, func(c shown) bool { return c.value != 0 })
	switch {
	case total && len(above) >= leastForNumbers && varies(above):
		s.fail(line, "this row holds the totals of those above it; delete it, or move it up if it is an item")
	case total || varies(above) && summarises(row, above, mean):
		s.notef("line %d was read as an item, though it holds the totals or averages of the rows above it", line)
	}
}

func varies(rows [][]shown) bool {
	return slices.ContainsFunc(rows, func(row []shown) bool { return !slices.Equal(row, rows[0]) })
}

func (s *Sheet) numbersOf(known []string) [][]shown {
	numbers := make([][]shown, len(s.rows))
	for column, heading := range s.header {
		if !isHeading(heading.Text, known) {
			continue
		}
		for i, row := range s.rows {
			numbers[i] = append(numbers[i], show(row[column]))
		}
	}
	return numbers
}
