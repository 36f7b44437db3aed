// Package dataset stores training data: a folder with dataset.json and numbered .npz parts.
// Each part is written atomically and depends only on the manifest and its number, so collecting can be
// resumed, or shared among machines. docs/training.md describes the arrays.
package dataset

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
)

const (
	format       = 1
	manifestName = "dataset.json"
	maxParts     = 100_000
)

// Manifest says what a data set is.
type Manifest struct {
	Format    int    `json:"format"`
	Source    string `json:"source"`             // "generator", or a digest of the problems
	Family    string `json:"family,omitempty"`   // absent for the flat form
	Features  string `json:"features,omitempty"` // likewise
	Columns   [2]int `json:"columns"`            // of x_features and xi_features
	Recipe    string `json:"recipe"`
	Seed      uint64 `json:"seed"`
	Instances int    `json:"instances"`
	Decisions int    `json:"decisions"` // for each instance
	Scenarios int    `json:"scenarios"` // for each decision
	Parts     int    `json:"parts"`

	WorstShare     float64 `json:"worst_share"`      // of the scenarios, near true worst cases
	Concave        bool    `json:"concave"`          // the true cost is concave in ξ
	FixedFirstCost bool    `json:"fixed_first_cost"` // the first stage's cost does not depend on ξ
	// Meeting counts the leading columns of xi_features that vary with ξ, if both sides list the same items.
	Meeting int `json:"meeting,omitempty"`
}

// Is reports whether a path is the folder of a data set.
func Is(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, manifestName))
	return err == nil
}

// ReadManifest reads the manifest of a folder.
func ReadManifest(dir string) (m Manifest, err error) {
	path := filepath.Join(dir, manifestName)
	text, err := textfile.Read(path)
	if err == nil {
		err = json.Unmarshal([]byte(text), &m)
	}
	switch {
	case err != nil:
	case m.Format != format:
		err = fmt.Errorf("data format %d is unknown; this release reads format %d", m.Format, format)
	case m.Parts < 1 || m.Parts > maxParts || min(m.Columns[0], m.Columns[1]) < 1 || max(m.Columns[0], m.Columns[1]) > limits.Parameters:
		err = fmt.Errorf("it must have from 1 to %d parts, and from 1 to %d columns", maxParts, limits.Parameters)
	}
	return m, fault.InFile(path, err)
}

// Create prepares a folder for a data set, or checks that it holds the same one.
func Create(dir string, m Manifest) error {
	m.Format = format
	switch existing, err := ReadManifest(dir); {
	case err == nil && existing != m:
		return fault.InFile(dir, fmt.Errorf("it holds other data (%+v); choose another folder, or delete it", existing))
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return fault.InFile(dir, err)
	}
	data, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(dir, manifestName), append(data, '\n'))
}

func partPath(dir string, index int) string {
	return filepath.Join(dir, fmt.Sprintf("part-%05d.npz", index))
}

// Has reports whether a part is done.
func Has(dir string, index int) bool {
	_, err := os.Stat(partPath(dir, index))
	return err == nil
}

// Save writes a part.
func Save(dir string, index int, p *Part) error {
	return atomicfile.Write(partPath(dir, index), p.write)
}

// Load joins the parts in some folders, which must be shards of one data set. It also returns how many are missing.
func Load(dirs ...string) (m Manifest, all *Part, missing int, err error) {
	for i, dir := range dirs {
		other, err := ReadManifest(dir)
		if err != nil {
			return m, nil, 0, err
		}
		if i > 0 && other != m {
			return m, nil, 0, fault.InFile(dir, fmt.Errorf("it is not a shard of the same data as %s", dirs[0]))
		}
		m = other
	}
	var parts []*Part
	var floats [2]int
	for index := range m.Parts {
		part, err := loadPart(dirs, index, m)
		if err != nil {
			return m, nil, 0, err
		}
		if part == nil {
			missing++
			continue
		}
		parts, floats[0], floats[1] = append(parts, part), floats[0]+len(part.Sides[0].Data), floats[1]+len(part.Sides[1].Data)
		if 4*int64(floats[0]+floats[1]) >= limits.DataBytes {
			return m, nil, 0, fault.InFile(dirs[0], fmt.Errorf("the data pass the limit of %d GiB", limits.DataBytes>>30))
		}
	}
	all = NewPart(m.Columns)
	for side, count := range floats {
		all.Sides[side].Data = make([]float32, 0, count)
	}
	for i := range parts {
		all.Append(parts[i])
		parts[i] = nil
	}
	return m, all, missing, nil
}

// loadPart returns nil if no folder has the part.
func loadPart(dirs []string, index int, m Manifest) (*Part, error) {
	for _, dir := range dirs {
		if !Has(dir, index) {
			continue
		}
		data, err := textfile.ReadBytes(partPath(dir, index), limits.PartBytes)
		if err != nil {
			return nil, err
		}
		part, err := ParsePart(data)
		if err == nil {
			err = m.check(part)
		}
		return part, fault.InFile(partPath(dir, index), err)
	}
	return nil, nil
}

func (m Manifest) check(p *Part) error {
	for side, s := range p.Sides {
		if s.Features != m.Columns[side] {
			return fmt.Errorf("it has %d columns of %s_features, but the manifest says %d", s.Features, sideNames[side], m.Columns[side])
		}
		if blocks := len(s.Start) - 1; m.Features == "" && int(s.Start[blocks]) != blocks {
			return fmt.Errorf("flat data must have one row of %s_features in each block", sideNames[side])
		}
	}
	return nil
}
