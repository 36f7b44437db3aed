package bench

import (
	"path/filepath"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/table"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

// Reference is what has been published about one instance. Absent figures are NaN.
type Reference struct {
	BestKnown                float64
	Optimal                  bool
	PaperValue, PaperSeconds float64 // of the paper's own decision
}

// IsReference reports whether a file is a table of references, and so no instance.
func IsReference(path string) bool {
	if !strings.EqualFold(filepath.Ext(path), ".csv") {
		return false
	}
	_, err := LoadReferences(path)
	return err == nil
}

// lookUp finds an instance by its file's name, with or without the extension.
func lookUp(references map[string]Reference, instance string) (Reference, bool) {
	if reference, known := references[instance]; known {
		return reference, true
	}
	reference, known := references[strings.TrimSuffix(instance, filepath.Ext(instance))]
	return reference, known
}

// LoadReferences reads a CSV file by instance name. An empty path gives none.
func LoadReferences(path string) (map[string]Reference, error) {
	if path == "" {
		return nil, nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	sheet, err := table.ScanSheet(text, []string{"instance", "best_known"})
	if err != nil {
		return nil, fault.InFile(path, err)
	}
	names, best := sheet.Names("instance"), sheet.Optional("best_known")
	optimal, value, seconds := sheet.Optional("optimal"), sheet.Optional("neur2ro_rescored"), sheet.Optional("neur2ro_seconds")
	if _, err := sheet.Finish(); err != nil {
		return nil, fault.InFile(path, err)
	}
	references := map[string]Reference{}
	for i, name := range names {
		references[name] = Reference{best[i], optimal[i] == 1, value[i], seconds[i]}
	}
	return references, nil
}
