package formats

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/limits"
	"github.com/neur2ro-go/neur2ro/internal/table"
	"github.com/neur2ro-go/neur2ro/internal/textfile"
	"github.com/neur2ro-go/neur2ro/problem"
)

// Load reads a problem from one file. It also returns the columns of a CSV file that were not used.
func Load(path string, scalars Scalars) (p *problem.Problem, ignored []string, err error) {
	data, err := textfile.ReadBytes(path, limits.TextBytes)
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

// Parse is [Load] for a file's content.
func Parse(data []byte, scalars Scalars) (p *problem.Problem, ignored []string, err error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, nil, err
	}
	var instance Instance
	switch start := strings.TrimSpace(text); {
	case isItemSheet(text):
		instance, ignored, err = parseSheet(text, scalars)
	case scalars != Scalars{}:
		err = fault.Inputf("a capacity, Γ or budget was given, but only a CSV file with a header takes them")
	case start[0] == '{' || start[0] == '[' || strings.Contains(text, `"neur2ro-problem"`):
		p, err = problem.ParseJSON(data)
		return p, nil, err
	case modelSyntax(text) != "":
		err = fault.Inputf("this is an %s model, which needs its three companions: give --aux, --par and --unc", modelSyntax(text))
	default:
		instance, err = parseNumbers(text, data)
	}
	if err != nil {
		return nil, nil, err
	}
	p, err = instance.Problem()
	return p, ignored, err
}

// parseNumbers goes by the length of the first line, and failing that by which format fits the whole file.
func parseNumbers(text string, data []byte) (Instance, error) {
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
		return nil, fault.Linef(line, "unknown format: the first line has %d values, expected %s; or JSON, or CSV with a header", width, strings.Join(headers, ", "))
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
