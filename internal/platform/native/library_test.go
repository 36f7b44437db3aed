package native

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/neur2ro-go/neur2ro/internal/fault"
)

// Only a library that is missing is downloaded.
func TestAnInstalledCopyThatFailsToLoadIsNotMissing(t *testing.T) {
	for _, variable := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(variable, t.TempDir())
	}
	library := Library{Name: "Test", EnvVar: "NEUR2RO_TEST_LIB", Folder: "test", Files: map[string][]string{runtime.GOOS: {"libabsent.so"}}}
	find := func() *fault.Library {
		failure, _ := errors.AsType[*fault.Library](library.Find(func(string, uintptr) error { return nil }))
		return failure
	}
	if failure := find(); failure == nil || !failure.Missing {
		t.Errorf("with no copy: %v", failure)
	}
	dir, err := library.CacheDir()
	path := filepath.Join(dir, "libabsent.so")
	if err := errors.Join(err, os.MkdirAll(dir, 0o755), os.WriteFile(path, []byte("damaged"), 0o600)); err != nil {
		t.Fatal(err)
	}
	if failure := find(); failure == nil || failure.Missing || !strings.Contains(failure.Error(), path) {
		t.Errorf("with a damaged copy: %v", failure)
	}
}
