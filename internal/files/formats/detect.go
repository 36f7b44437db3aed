package formats

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/lpfile"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Open returns the content of a file.
type Open func(path string) ([]byte, error)

// ReadFile is the [Open] of the file system.
func ReadFile(path string) ([]byte, error) { return textfile.ReadText(path) }

// Load reads a problem from one file. It also returns the columns of a sheet that were not used.
func Load(open Open, path string, scalars Scalars) (p *problem.Problem, ignored []string, err error) {
	data, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	if p, ignored, err = Parse(data, scalars); err != nil {
		return nil, nil, fault.InFile(path, err)
	}
	if p.Family != nil || p.Name == "" {
		p.Name = filepath.Base(path)
	}
	return p, ignored, nil
}

// decode returns the text of a file, and what a reader should know of how it was got.
func decode(data []byte) (text string, notes []string, err error) {
	if data, err = textfile.Gunzip(data); err != nil {
		return "", nil, err
	}
	switch {
	case isOldWorkbook(data):
		return "", nil, fault.Inputf("this is an .xls workbook, or one with a password; save it as .xlsx without one, or as CSV")
	case isWorkbook(data):
		if text, notes, err = workbookText(data); err != nil {
			return "", nil, err
		}
		data = []byte(text)
	}
	data, legacy := textfile.FromWindows1252(data)
	if legacy {
		notes = append(notes, "the file is not UTF-8, and was read as Windows-1252; that can only affect names")
	}
	text, err = textfile.Decode(data)
	return text, notes, err
}

// Parse is [Load] for a file's content.
func Parse(data []byte, scalars Scalars) (p *problem.Problem, ignored []string, err error) {
	if data, err = textfile.Gunzip(data); err != nil {
		return nil, nil, err
	}
	if scalars == (Scalars{}) && bytes.HasPrefix(data, []byte("{")) && utf8.Valid(data) { // it may be too large to copy
		p, err = problem.ParseJSON(data)
		return p, nil, err
	}
	text, notes, err := decode(data)
	if err != nil {
		return nil, nil, err
	}
	switch start := strings.TrimSpace(text); {
	case isItemSheet(text):
		p, ignored, err = parseSheet(text, scalars)
	case isDisruption(text, scalars):
		p, err = parseDisruption(text, scalars)
	case scalars != Scalars{}:
		err = fault.Inputf("a capacity, Γ or budget was given, but only a sheet with a header takes them, and a disruption file Γ")
	case start[0] == '{' || start[0] == '[' || strings.Contains(text, `"neur2ro-problem"`):
		p, err = problem.ParseJSON([]byte(text))
	default:
		p, err = parseFamily(text)
	}
	if err != nil {
		return nil, nil, err
	}
	p.Notes = append(notes, p.Notes...)
	return p, ignored, nil
}

func parseFamily(text string) (*problem.Problem, error) {
	if err := lpfile.RefuseLPSolve(text); err != nil {
		return nil, err
	}
	if syntax, _ := lpfile.Detect(text); syntax != "" {
		return nil, fault.Inputf("this is an %s model, which needs its companions: give --par and --unc, and --aux for a second stage", syntax)
	}
	instance, err := parseNumbers(text)
	if err != nil {
		return nil, err
	}
	return instance.Problem()
}

// parseNumbers goes by the length of the first line, and failing that by which format fits the whole file.
func parseNumbers(text string) (Instance, error) {
	data := []byte(text)
	line, width, err := table.FirstLine(text)
	if err != nil {
		return nil, err
	}
	var headers []string
	for _, f := range Families {
		if headers = append(headers, fmt.Sprintf("%d (%s)", f.Header, f.Name)); f.Header == width {
			return f.Parse(data)
		}
	}
	var fits []Instance
	for _, f := range Families {
		if len(data) > 1<<20 {
			break
		}
		if instance, err := f.Parse(data); err == nil {
			fits = append(fits, instance)
		}
	}
	if len(fits) != 1 {
		return nil, fault.Linef(line, "unknown format: the first line has %d values, expected %s, %d (disruption); or JSON, or CSV with a header",
			width, strings.Join(headers, ", "), disruptionHeader)
	}
	return fits[0], nil
}

// Expand replaces each folder by the files in it, leaving out hidden ones. A folder that holds
// a four-file problem stands for itself.
func Expand(paths []string) (files []string, err error) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, fault.InFile(path, err)
		}
		if _, whole := FourFilesIn(path); whole || !info.IsDir() {
			files = append(files, path)
			continue
		}
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, fault.InFile(path, err)
		}
		before := len(files)
		for _, entry := range entries {
			inner := filepath.Join(path, entry.Name())
			if _, whole := FourFilesIn(inner); !strings.HasPrefix(entry.Name(), ".") && (whole || !entry.IsDir()) {
				files = append(files, inner)
			}
		}
		if len(files) == before {
			return nil, fault.InFile(path, fault.Inputf("the folder holds no files"))
		}
	}
	return files, nil
}
