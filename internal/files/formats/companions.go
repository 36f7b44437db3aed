package formats

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// record is one line of a .aux or .par file, under the @TAG above it.
type record struct {
	tag    string
	fields []string
	text   string
	line   int
}

// expect splits the line at tabs, or else at runs of blanks, if that gives so many fields and single blanks do not.
// The names of a fixed-format MPS file may hold blanks.
func (r *record) expect(count int) {
	if len(r.fields) <= count || strings.Contains(r.text, "@") {
		return
	}
	if fields := wideGap.Split(strings.TrimSpace(r.text), -1); len(fields) == count {
		r.fields = fields
	}
}

var wideGap = regexp.MustCompile(`\s*\t\s*|\s{2,}`)

// eachRecord visits every line of a tagged file; a tag's own line has no fields. Lines above the first tag
// are a title, unless they end in a number as data does.
func eachRecord(text string, tags []string, visit func(record) error) error {
	r := record{}
	for line := range strings.Lines(text) {
		if r.line++; len(line) > 1<<16 {
			return fault.Linef(r.line, "the line is longer than the limit of %d bytes", 1<<16)
		}
		r.text, r.fields = line, strings.Fields(line)
		if len(r.fields) == 0 || r.fields[0][0] == '#' {
			continue
		}
		if r.fields[0][0] == '@' {
			if r.tag, r.fields = strings.ToUpper(r.fields[0]), r.fields[1:]; !slices.Contains(tags, r.tag) {
				return fault.Linef(r.line, "unknown section %s; expected one of %s", textfile.Quote(r.tag), strings.Join(tags, ", "))
			}
		}
		if r.tag == "" {
			if _, err := strconv.ParseFloat(r.fields[len(r.fields)-1], 64); err == nil && len(r.fields) > 1 {
				return fault.Linef(r.line, "expected a section (%s) before the first entry", strings.Join(tags, ", "))
			}
		} else if err := visit(r); err != nil {
			return err
		}
	}
	if r.tag == "" {
		return fault.Linef(1, "the file has no section; expected %s", strings.Join(tags, ", "))
	}
	return nil
}

// stages is a .aux file: the second stage's variables and rows, by name.
type stages struct {
	name            string
	variables, rows []textfile.Cell
}

func parseStages(text string) (s stages, err error) {
	counts, open := map[string]textfile.Cell{}, record{}
	tags := []string{"@NUMVARS", "@NUMCONSTRS", "@VARSBEGIN", "@VARSEND", "@CONSTRSBEGIN", "@CONSTRSEND", "@NAME", "@MPS", "@LP"}
	err = eachRecord(text, tags, func(r record) error {
		if open = r; len(r.fields) == 0 {
			return nil
		}
		switch r.tag {
		case "@VARSBEGIN":
			r.expect(2)
		case "@CONSTRSBEGIN":
			r.expect(1)
		}
		cell := textfile.Cell{Text: r.fields[0], Line: r.line}
		switch {
		case len(s.variables) > limits.Variables || len(s.rows) > limits.Rows:
			return fault.Linef(r.line, "more than the limit of %d variables or rows", limits.Variables)
		case r.tag == "@NUMVARS" || r.tag == "@NUMCONSTRS":
			counts[r.tag] = cell
		case r.tag == "@NAME":
			s.name = strings.Join(r.fields, " ")
		case r.tag == "@VARSBEGIN" && len(r.fields) == 2:
			s.variables = append(s.variables, cell)
			return checkNotBilevel(r)
		case r.tag == "@CONSTRSBEGIN" && len(r.fields) == 1:
			s.rows = append(s.rows, cell)
		case r.tag != "@MPS" && r.tag != "@LP":
			return fault.Linef(r.line, "unexpected %s under %s; a variable's line is its name and 0, a row's is its name", textfile.Quote(strings.Join(r.fields, " ")), r.tag)
		}
		return nil
	})
	if err != nil {
		return s, err
	}
	if strings.HasSuffix(open.tag, "BEGIN") {
		return s, fault.Linef(open.line, "the file ends inside %s; it may be cut short", open.tag)
	}
	for i, tag := range tags[:2] {
		if count, listed := counts[tag], []int{len(s.variables), len(s.rows)}[i]; count.Text != strconv.Itoa(listed) {
			return s, fault.Linef(max(count.Line, 1), "%s is %s, but %d are listed", tag, textfile.Quote(count.Text), listed)
		}
	}
	return s, nil
}

func checkNotBilevel(r record) error {
	value, err := textfile.ParseNumber(strings.Replace(r.fields[1], ",", ".", 1))
	if err != nil {
		return fault.Linef(r.line, "%w", err)
	}
	if value != 0 {
		return fault.Linef(r.line, "%s has a second-level objective of its own (%g), so this is a bilevel problem, which is not supported", textfile.Printable(r.fields[0]), value)
	}
	return nil
}

// perturbation is one line of a .par file. An empty row is the objective; an empty variable, the right-hand side.
type perturbation struct {
	row, variable, parameter string
	coef                     float64
	line                     int
}

func parsePerturbations(text string) (list []perturbation, err error) {
	layouts := map[string]string{"@RHS": "row parameter coefficient", "@OBJ": "variable parameter coefficient", "@MAT": "row variable parameter coefficient"}
	var cells []textfile.Cell
	err = eachRecord(text, []string{"@RHS", "@OBJ", "@MAT"}, func(r record) error {
		width := 1 + strings.Count(layouts[r.tag], " ")
		r.expect(width)
		n := len(r.fields)
		if n == 0 {
			return nil
		}
		if n != width {
			return fault.Linef(r.line, "found %d values; a line under %s is %q", n, r.tag, layouts[r.tag])
		}
		entry := perturbation{parameter: r.fields[n-2], line: r.line}
		if r.tag != "@OBJ" {
			entry.row = r.fields[0]
		}
		if r.tag != "@RHS" {
			entry.variable = r.fields[n-3]
		}
		list, cells = append(list, entry), append(cells, textfile.Cell{Text: r.fields[n-1], Line: r.line})
		return nil
	})
	if err != nil {
		return nil, err
	}
	notation, err := textfile.DetectNotation(cells, false)
	for i := 0; i < len(cells) && err == nil; i++ {
		list[i].coef, err = notation.Parse(cells[i], "the coefficient")
	}
	return list, err
}
