//go:build !cgo

package ort

import (
	"errors"

	"github.com/neur2ro-go/neur2ro/ccg"
	"github.com/neur2ro-go/neur2ro/internal/fault"
)

// Version loads the library and returns its version.
func Version() (string, error) {
	return "", &fault.Library{Name: library.Name, Err: errors.New("this program was built without cgo"), Cure: "build it again with CGO_ENABLED=1 and a C compiler"}
}

func newRuntime(bool, int) (ccg.Inference, error) {
	_, err := Version()
	return nil, err
}
