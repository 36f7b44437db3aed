// Package native finds, loads and installs shared libraries without cgo.
package native

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/ebitengine/purego"

	"github.com/neur2ro-go/neur2ro/internal/fault"
)

// Library says where to look for a shared library.
type Library struct {
	Name   string
	EnvVar string
	Folder string              // below the user cache
	Files  map[string][]string // file names by GOOS, best first
	Cure   string
}

// CacheDir is the folder that holds the library's installed copy.
func (l Library) CacheDir() (string, error) {
	root, err := os.UserCacheDir()
	return filepath.Join(root, "neur2ro", l.Folder), err
}

// Find offers candidates to accept in order: the environment variable, the program's own folder, the user cache, the
// system. A path named by the variable is final, so that a typing error never selects another library. If an installed
// copy fails, the library is not missing: another download would fail in the same way.
func (l Library) Find(accept func(path string, handle uintptr) error) error {
	try := func(path string) (opened bool, err error) {
		handle, err := open(path)
		if err != nil {
			return false, err
		}
		if err := accept(path, handle); err != nil {
			return true, fmt.Errorf("%s: %w", path, err)
		}
		return true, nil
	}
	if path := os.Getenv(l.EnvVar); path != "" {
		if _, err := try(path); err != nil {
			cure := fmt.Sprintf("correct %s=%s, or unset it and %s", l.EnvVar, path, l.Cure)
			return &fault.Library{Name: l.Name, Err: err, Cure: cure}
		}
		return nil
	}
	var broken error
	for _, path := range l.installed() {
		_, err := try(path)
		if err == nil {
			return nil
		}
		if broken == nil {
			cure := fmt.Sprintf("set %s to a copy that loads; or, if %s is damaged, delete it and %s", l.EnvVar, path, l.Cure)
			broken = &fault.Library{Name: l.Name, Err: fmt.Errorf("it is installed, but does not load (%w)", err), Cure: cure}
		}
	}
	reason := errors.New("not found")
	for _, name := range l.Files[runtime.GOOS] {
		opened, err := try(name)
		if err == nil {
			return nil
		}
		if opened {
			reason = fmt.Errorf("no usable copy (%w)", err)
		}
	}
	if broken != nil {
		return broken
	}
	return &fault.Library{Name: l.Name, Missing: true, Err: reason, Cure: l.Cure + ", or set " + l.EnvVar + " to the library's path"}
}

// installed lists the copies beside the program, where the Python package has its own, and in the cache.
func (l Library) installed() (paths []string) {
	var folders []string
	if program, err := os.Executable(); err == nil {
		folders = append(folders, filepath.Dir(program))
	}
	if cache, err := l.CacheDir(); err == nil && l.Folder != "" {
		folders = append(folders, cache)
	}
	for _, folder := range folders {
		for _, name := range l.Files[runtime.GOOS] {
			if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
				paths = append(paths, filepath.Join(folder, name))
			}
		}
	}
	return paths
}

// Bind points each Go function variable at the C symbol of that name.
func Bind(handle uintptr, functions map[string]any) error {
	for name, function := range functions {
		address, err := symbol(handle, name)
		if err != nil {
			return fmt.Errorf("it lacks the function %s", name)
		}
		purego.RegisterFunc(function, address)
	}
	return nil
}
