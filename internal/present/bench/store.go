// Package bench keeps the results of a benchmark run and sets them beside published ones.
package bench

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/neur2ro-go/neur2ro/engine"
	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
	"github.com/neur2ro-go/neur2ro/internal/files/fingerprint"
	"github.com/neur2ro-go/neur2ro/internal/files/textfile"
	"github.com/neur2ro-go/neur2ro/problem"
)

const (
	recordFormat  = 1
	recordsFolder = "results"
)

// Record is one instance's result, as it is stored.
type Record struct {
	Format   int            `json:"format"`
	Instance string         `json:"instance"`
	Digest   string         `json:"digest"` // of the problem, so that a changed file is solved again
	Settings string         `json:"settings"`
	Group    Group          `json:"group"`
	Result   *engine.Result `json:"result"`
}

// Digest is a short fingerprint.
func Digest(data []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(data)) }

// Store is a folder of records with the same settings. Without a folder it keeps nothing.
type Store struct{ dir, settings string }

// OpenStore prepares a folder for the results of some files, whose base names must differ.
func OpenStore(dir, settings string, files []string) (Store, error) {
	seen := map[string]string{}
	for _, file := range files {
		if other, taken := seen[filepath.Base(file)]; taken {
			return Store{}, fault.Inputf("%s and %s have the same name, so their results could not be told apart", other, file)
		}
		seen[filepath.Base(file)] = file
	}
	if dir == "" {
		return Store{settings: settings}, nil
	}
	if err := os.MkdirAll(filepath.Join(dir, recordsFolder), 0o755); err != nil {
		return Store{}, fault.InFile(dir, err)
	}
	records, err := readAll(dir)
	if err == nil && len(records) > 0 && records[0].Settings != settings {
		err = fault.InFile(dir, fmt.Errorf("it holds results of %q, not of %q; choose another folder", records[0].Settings, settings))
	}
	return Store{dir, settings}, err
}

func (s Store) path(instance string) string {
	return filepath.Join(s.dir, recordsFolder, instance+".json")
}

// Resume returns the stored record of an instance, or a new one with no result.
func (s Store) Resume(instance string, p *problem.Problem) (Record, error) {
	text, err := p.FormatJSON()
	if err != nil {
		text = fmt.Append(nil, p.First, p.Second, p.Offset, p.Rows, fingerprint.OfSet(p.Set), p.Maximize)
	}
	fresh := Record{Format: recordFormat, Instance: instance, Digest: Digest(text), Settings: s.settings, Group: groupOf(p)}
	if s.dir == "" {
		return fresh, nil
	}
	stored, err := readRecord(s.path(instance))
	if errors.Is(err, fs.ErrNotExist) || err == nil && stored.Digest != fresh.Digest {
		return fresh, nil
	}
	return stored, err
}

// Save stores a record atomically.
func (s Store) Save(record Record) error {
	if s.dir == "" {
		return nil
	}
	data, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(s.path(record.Instance), append(data, '\n'))
}

func readRecord(path string) (record Record, err error) {
	text, err := textfile.Read(path)
	if err == nil {
		err = json.Unmarshal([]byte(text), &record)
	}
	if err == nil && (record.Format != recordFormat || record.Result == nil || record.Instance != filepath.Base(record.Instance)) {
		err = fmt.Errorf("not a benchmark record of format %d", recordFormat)
	}
	return record, fault.InFile(path, err)
}

func readAll(dir string) (records []Record, err error) {
	entries, err := os.ReadDir(filepath.Join(dir, recordsFolder))
	if err != nil {
		return nil, fault.InFile(dir, fmt.Errorf("not the --out folder of a benchmark: %w", err))
	}
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".json") {
			record, err := readRecord(filepath.Join(dir, recordsFolder, entry.Name()))
			if err != nil {
				return nil, err
			}
			records = append(records, record)
		}
	}
	return records, nil
}

// Merge reads the records of several folders, sorted by instance. If a target is named, they are copied into it.
func Merge(dirs []string, target string) ([]Record, error) {
	byInstance, settings := map[string]Record{}, ""
	for _, dir := range dirs {
		records, err := readAll(dir)
		if err != nil {
			return nil, err
		}
		for _, record := range records {
			if other, known := byInstance[record.Instance]; known && other.Digest != record.Digest {
				return nil, fault.InFile(dir, fmt.Errorf("its instance %s differs from another folder's", record.Instance))
			} else if settings != "" && settings != record.Settings {
				return nil, fault.InFile(dir, fmt.Errorf("it holds results of %q, but others are of %q", record.Settings, settings))
			}
			byInstance[record.Instance], settings = record, record.Settings
		}
	}
	if len(byInstance) == 0 {
		return nil, fault.Inputf("%s: no results to merge", strings.Join(dirs, ", "))
	}
	store, err := OpenStore(target, settings, nil)
	var merged []Record
	for _, instance := range slices.Sorted(maps.Keys(byInstance)) {
		if merged = append(merged, byInstance[instance]); err == nil {
			err = store.Save(byInstance[instance])
		}
	}
	return merged, err
}
