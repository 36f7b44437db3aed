// Package fault holds the error types that every layer shares. Package engine exports them.
package fault

import (
	"errors"
	"fmt"
	"io/fs"
)

// Input reports a file, a value or an option that cannot be used.
type Input struct {
	File string // empty when the input did not come from a file
	Line int    // counted from 1; 0 when no single line is to blame
	Err  error
}

func (e *Input) Error() string {
	switch {
	case e.File != "" && e.Line > 0:
		return fmt.Sprintf("%s: line %d: %v", e.File, e.Line, e.Err)
	case e.File != "":
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	case e.Line > 0:
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	}
	return e.Err.Error()
}

func (e *Input) Unwrap() error { return e.Err }

// Inputf formats an input error that has no line.
func Inputf(format string, args ...any) error { return Linef(0, format, args...) }

// Linef formats an input error at a line.
func Linef(line int, format string, args ...any) error {
	return &Input{Line: line, Err: fmt.Errorf(format, args...)}
}

// InFile blames a file for err, unless err already names one.
func InFile(file string, err error) error {
	if err == nil {
		return nil
	}
	if input, ok := errors.AsType[*Input](err); ok {
		if input.File != "" {
			return err
		}
		return &Input{File: file, Line: input.Line, Err: input.Err}
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok && path.Path == file {
		err = path.Err
	}
	return &Input{File: file, Err: err}
}

// Attribute is InFile for input errors only: a solver's failure is not the file's fault.
func Attribute(file string, err error) error {
	if _, ok := errors.AsType[*Input](err); ok {
		return InFile(file, err)
	}
	return err
}

// Library reports a native library or a device that is missing or unusable.
type Library struct {
	Name    string
	Missing bool   // nothing was found, as opposed to something unusable
	Cure    string // what the user can do about it
	Err     error
}

func (e *Library) Error() string { return fmt.Sprintf("%s: %v; %s", e.Name, e.Err, e.Cure) }

func (e *Library) Unwrap() error { return e.Err }

// Panic reports a panic during a solve, most often in code that the caller gave.
type Panic struct {
	Source string // what was running, such as "OnProgress"
	Value  any    // as recover gave it
	Stack  []byte // of the goroutine that panicked
}

func (e *Panic) Error() string { return fmt.Sprintf("%s panicked: %v", e.Source, e.Value) }

// Unwrap is the value, if that is an error.
func (e *Panic) Unwrap() error {
	err, _ := e.Value.(error)
	return err
}

// Own is a failure of a user's own second stage or adversary.
type Own struct {
	Part string
	Err  error
}

func (e *Own) Error() string { return "your " + e.Part + " failed: " + e.Err.Error() }

func (e *Own) Unwrap() error { return e.Err }
