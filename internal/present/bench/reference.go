package bench

import (
	"math"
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
	_, err := readReferences(path)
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

// listing is one line of a table of references.
type listing struct {
	instance string
	gamma    float64
	Reference
}

// LoadReferences reads a CSV file by instance name. An empty path gives none. Where an instance is listed for several
// values of Γ, the one given picks its line.
func LoadReferences(path string, gamma *float64) (map[string]Reference, error) {
	if path == "" {
		return nil, nil
	}
	listings, err := readReferences(path)
	if err != nil {
		return nil, err
	}
	references := map[string]Reference{}
	for _, l := range listings {
		if gamma == nil || math.IsNaN(l.gamma) || l.gamma == *gamma {
			references[l.instance] = l.Reference
		}
	}
	if gamma != nil {
		return references, nil
	}
	gammas := map[string]float64{}
	for _, l := range listings {
		if other, listed := gammas[l.instance]; listed && math.Abs(other-l.gamma) > 0 {
			return nil, fault.InFile(path, fault.Inputf("%s is listed for several values of gamma; choose one with --gamma", l.instance))
		}
		gammas[l.instance] = l.gamma
	}
	return references, nil
}

func readReferences(path string) (listings []listing, err error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	sheet, err := table.ScanSheet(text, []string{"instance", "best_known"})
	if err != nil {
		return nil, fault.InFile(path, err)
	}
	names, best, gamma := sheet.NamesBy("instance", "gamma"), sheet.Optional("best_known"), sheet.Optional("gamma")
	optimal, value, seconds := sheet.Optional("optimal"), sheet.Optional("neur2ro_rescored"), sheet.Optional("neur2ro_seconds")
	if _, err := sheet.Finish(); err != nil {
		return nil, fault.InFile(path, err)
	}
	for i, name := range names {
		listings = append(listings, listing{name, gamma[i], Reference{best[i], optimal[i] == 1, value[i], seconds[i]}})
	}
	return listings, nil
}
