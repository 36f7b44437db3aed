// Package dataset stores training data: a folder with dataset.json and numbered .npz parts.
// Each part is written atomically and depends only on the manifest and its number, so collecting can be
// resumed, or shared among machines. docs/trainers.md describes the arrays.
package dataset

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/limits"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/internal/network/days"
	"github.com/neur2ro-go/neur2ro/internal/network/items"
)

const (
	// Data of days and of items have the later formats. All others keep the first, which every release reads.
	firstFormat, daysFormat, itemsFormat = 1, 2, 3

	manifestName = "dataset.json"
	shapeName    = "context.json"
	layoutName   = "items.json"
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

	// These are set for days of one model.
	Context int     `json:"context,omitempty"` // its columns
	Slopes  bool    `json:"slopes,omitempty"`  // the relaxed cost is convex in the terms, and its slopes are given
	Terms   []Term  `json:"terms,omitempty"`   // all through which x and ξ reach what is learned
	Effort  float64 `json:"effort,omitempty"`  // the seconds for each day's solve
	Shape   string  `json:"-"`                 // the model's metadata on the context, which has a file of its own

	// Layout is likewise that on the items, if their features are derived.
	Layout string `json:"-"`
}

// HasItems reports whether the features are derived from problems of one model in many sizes.
func (m Manifest) HasItems() bool { return m.Features == items.FeatureSet }

func (m Manifest) format() int {
	if m.Context > 0 {
		return daysFormat
	}
	if m.HasItems() {
		return itemsFormat
	}
	return firstFormat
}

// String is part of what checkpoints are recognised by, so it must not change for data that a release could store.
func (m Manifest) String() string {
	fields := []any{m.Format, m.Source, m.Family, m.Features, m.Columns, m.Recipe, m.Seed, m.Instances, m.Decisions, m.Scenarios, m.Parts}
	if fields = append(fields, m.WorstShare, m.Concave, m.FixedFirstCost); m.Meeting > 0 {
		fields = append(fields, m.Meeting)
	}
	return "{" + strings.TrimSuffix(fmt.Sprintln(fields...), "\n") + "}"
}

// Equal reports whether two manifests are of the same data.
func (m Manifest) Equal(other Manifest) bool {
	m.Format, other.Format = m.format(), other.format()
	return reflect.DeepEqual(m, other)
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
	case m.Format < firstFormat || m.Format > itemsFormat:
		err = fmt.Errorf("data format %d is unknown; this release reads formats %d to %d", m.Format, firstFormat, itemsFormat)
	case m.HasItems() != (m.Format == itemsFormat) || m.HasItems() && m.Columns[0] <= items.CostFeature:
		err = fmt.Errorf("data have format %d if and only if they have the features %s, with all their columns", itemsFormat, items.FeatureSet)
	case m.Format != m.format() || m.Context > 0 && (m.Features != "" || !m.hasValidTerms()):
		err = fmt.Errorf("data have format %d if and only if they are flat, with a context and terms within their columns", daysFormat)
	case m.Parts < 1 || m.Parts > maxParts || min(m.Columns[0], m.Columns[1]) < 1 || max(m.Columns[0], m.Columns[1]) > limits.Columns:
		err = fmt.Errorf("it must have from 1 to %d parts, and from 1 to %d columns", maxParts, limits.Columns)
	case m.Meeting != 0 && (m.Meeting < 0 || m.Meeting > m.Columns[1] || m.Features == ""):
		err = errors.New("its meeting must count columns of item features")
	case m.Context > 0:
		path = filepath.Join(dir, shapeName)
		m.Shape, err = readShape(path, m.Context)
	case m.HasItems():
		path = filepath.Join(dir, layoutName)
		if m.Layout, err = readCompanion(path, "items"); err == nil {
			_, err = items.Parse(m.Layout)
		}
	}
	return m, fault.InFile(path, err)
}

func readCompanion(path, subject string) (string, error) {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) { // that error would pass for a missing data set
		return "", errors.New("it is missing, but the manifest has " + subject)
	}
	return strings.TrimSpace(text), err
}

func readShape(path string, columns int) (string, error) {
	text, err := readCompanion(path, "a context")
	if err != nil {
		return "", err
	}
	shape, err := days.Parse(text)
	if err == nil && len(shape.Context) != columns {
		err = fmt.Errorf("it has %d numbers of context, but the manifest says %d", len(shape.Context), columns)
	}
	return text, err
}

// Create prepares a folder for a data set, or checks that it holds the same one.
func Create(dir string, m Manifest) error {
	m.Format = m.format()
	switch existing, err := ReadManifest(dir); {
	case err == nil && !existing.Equal(m):
		return fault.InFile(dir, fmt.Errorf("it holds other data (source %s, recipe %s, seed %d, %d × %d × %d samples); "+
			"choose another folder, or delete it", existing.Source, existing.Recipe, existing.Seed, existing.Instances, existing.Decisions, existing.Scenarios))
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return fault.InFile(dir, err)
	}
	data, err := json.MarshalIndent(m, "", "  ")
	if err == nil && m.Context > 0 {
		err = atomicfile.WriteBytes(filepath.Join(dir, shapeName), []byte(m.Shape+"\n"))
	}
	if err == nil && m.HasItems() {
		err = atomicfile.WriteBytes(filepath.Join(dir, layoutName), []byte(m.Layout+"\n"))
	}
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
func Save(dir string, m Manifest, index int, p *Part) error {
	return atomicfile.Write(partPath(dir, index), func(w io.Writer) error { return p.write(w, m) })
}

// Load joins the parts in some folders, which must be shards of one data set. It also returns how many are missing.
func Load(dirs ...string) (m Manifest, all *Part, missing int, err error) {
	for i, dir := range dirs {
		other, err := ReadManifest(dir)
		if err != nil {
			return m, nil, 0, err
		}
		if i > 0 && !other.Equal(m) {
			return m, nil, 0, fault.InFile(dir, fmt.Errorf("it is not a shard of the same data as %s", dirs[0]))
		}
		m = other
	}
	var parts []*Part
	var floats [2]int
	slopes := 0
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
		slopes += len(part.Slopes)
		if 4*int64(floats[0]+floats[1]+slopes) >= limits.DataBytes {
			return m, nil, 0, fault.InFile(dirs[0], fmt.Errorf("the data pass the limit of %d GiB", limits.DataBytes>>30))
		}
	}
	all = NewPart(m.Columns)
	all.Slopes = make([]float32, 0, slopes)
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
	for sample, decision := range p.Decision {
		if m.Meeting > 0 && len(p.Sides[0].Block(decision))/m.Columns[0] != len(p.Sides[1].Block(int32(sample)))/m.Columns[1] {
			return fmt.Errorf("sample %d has other items than its decision, but the manifest has them meet", sample)
		}
	}
	if m.Context > 0 {
		return m.checkDays(p)
	}
	if m.HasItems() && (len(p.Labels) != len(p.Label) || slices.ContainsFunc(p.Labels, func(l Label) bool { return l != Solved && l != NoPlan && l != Planned })) {
		return errors.New(`the array "label" must hold 0, 2 or 3 for each sample`)
	}
	return nil
}
