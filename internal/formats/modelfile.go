package formats

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/textfile"
	"github.com/neur2ro-go/neur2ro/milp/highs"
)

// HiGHS reads LP and MPS files, but leniently and without line numbers. The checks here catch what it
// would misread in silence, and find the line of what it refuses.

var (
	lpStart    = regexp.MustCompile(`(?i)^\s*(min|max)(imi[sz]e|imum)?(\s|$)`)
	mpsStart   = regexp.MustCompile(`^(NAME|ROWS|OBJSENSE)(\s|$)`)
	lpSuspect  = regexp.MustCompile(`(?i)(?:^|[\s+\-=<>:])(\d[\d.]*,\d+|\d*\.\d*\.[\d.]*|nan)(?:[\s+\-<>=]|$)`)
	lpLabel    = regexp.MustCompile(`^\s*[^\s:]+\s*:`)
	lpSections = regexp.MustCompile(`(?i)^\s*(subject\s+to|such\s+that|s\.?t\.?|bounds?|bin(ary|aries)?|gen(erals?)?|integers?|end)\s*$`)
	// Two names in a row, or a number after a term with no operator between them.
	lpJuxtaposed = regexp.MustCompile(`(?:^|[\s+\-:])([^\s\d.+\-<>=:\[\]*^/][^\s+\-<>=:]*\s+[^\s+\-<>=:\[\]*^/]+|\d[\d.]*\s+\d[\d.]*)(?:[\s+\-<>=]|$)`)
)

const (
	lpSyntax  = "LP"
	mpsSyntax = "MPS"
)

// modelStart finds the line at which an LP or MPS model begins, past comments and a title.
func modelStart(text string) (syntax string, offset int) {
	titles := 0
	for line := range strings.Lines(text) {
		switch trimmed := strings.TrimSpace(line); {
		case trimmed == "" || trimmed[0] == '\\' || trimmed[0] == '*':
		case lpStart.MatchString(line):
			return lpSyntax, offset
		case mpsStart.MatchString(line):
			return mpsSyntax, offset
		default:
			if titles++; titles > 3 {
				return "", 0
			}
		}
		offset += len(line)
	}
	return "", 0
}

func modelSyntax(text string) string {
	syntax, _ := modelStart(text)
	return syntax
}

func readModel(solver *highs.Solver, path string) (*highs.File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	syntax, offset := modelStart(text)
	text = strings.Repeat("\n", strings.Count(text[:offset], "\n")) + text[offset:] + "\n"
	var file *highs.File
	switch syntax {
	case lpSyntax:
		if err = checkLP(text); err == nil {
			file, err = solver.ReadLP([]byte(text))
		}
	case mpsSyntax:
		if err = checkMPS(text); err == nil {
			file, err = solver.ReadMPS([]byte(text))
		}
	default:
		err = fault.Linef(1, "neither an LP file (it starts with Minimize or Maximize) nor an MPS file (NAME or ROWS)")
	}
	return file, fault.Attribute(path, err)
}

func checkLP(text string) error {
	number, last, section, ended := 0, 0, "objective", false
	for line := range strings.Lines(text) {
		number++
		if line, _, _ = strings.Cut(line, `\`); strings.TrimSpace(line) == "" {
			continue
		}
		if ended {
			return fault.Linef(number, "more text follows End")
		}
		last, ended = number, strings.EqualFold(strings.TrimSpace(line), "end")
		if match := lpSuspect.FindStringSubmatch(line); match != nil {
			return fault.Linef(number, "%s is not a number; write a decimal point and no thousands separators", textfile.Quote(match[1]))
		}
		if lpSections.MatchString(line) {
			section = strings.ToLower(strings.TrimSpace(line))
			continue
		}
		body := lpLabel.ReplaceAllString(lpStart.ReplaceAllString(line, ""), "")
		inRows := section == "objective" || section[0] == 's'
		if match := lpJuxtaposed.FindStringSubmatch(body); inRows && match != nil && !strings.Contains(body, ":") {
			return fault.Linef(number, "an operator is missing in %s, or a section's name is misspelt", textfile.Quote(match[1]))
		}
	}
	if !ended {
		return fault.Linef(last, "the file does not finish with End; it may be cut short")
	}
	return nil
}

func checkMPS(text string) error {
	number, last, section := 0, 0, ""
	rows := map[string]bool{}
	for line := range strings.Lines(text) {
		number++
		fields := strings.Fields(line)
		if len(fields) == 0 || line[0] == '*' {
			continue
		}
		if last = number; line[0] != ' ' && line[0] != '\t' && len(fields) <= 2 && (section != "ROWS" || len(fields) == 1) {
			section = strings.ToUpper(fields[0])
			continue
		}
		if err := checkMPSLine(section, fields, rows); err != nil {
			return fault.Linef(number, "%w", err)
		}
	}
	if section != "ENDATA" {
		return fault.Linef(last, "the file does not finish with ENDATA; it may be cut short")
	}
	return nil
}

func checkMPSLine(section string, fields []string, rows map[string]bool) error {
	checkNumber := func(text string) error {
		if value, err := strconv.ParseFloat(text, 64); err != nil || math.IsNaN(value) {
			return fault.Inputf("%s is not a number", textfile.Quote(text))
		}
		return nil
	}
	switch section {
	case "ROWS":
		rows[fields[len(fields)-1]] = true
	case "COLUMNS", "RHS", "RANGES":
		for i := len(fields) % 2; i+1 < len(fields) && !strings.Contains(fields[1], "MARKER"); i += 2 {
			if !rows[fields[i]] {
				return fault.Inputf("unknown row %s", textfile.Quote(fields[i]))
			}
			if err := checkNumber(fields[i+1]); err != nil {
				return err
			}
		}
	case "BOUNDS":
		if strings.Contains("UP LO FX UI LI", fields[0]) {
			return checkNumber(fields[len(fields)-1])
		}
	}
	return nil
}
