package native

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func testWheel(t *testing.T, content string) (Wheel, []byte) {
	t.Helper()
	var buffer bytes.Buffer
	archive := zip.NewWriter(&buffer)
	member, err := archive.Create("package/lib.so")
	if err == nil {
		_, err = member.Write([]byte(content))
	}
	if err != nil || archive.Close() != nil {
		t.Fatal(err)
	}
	return Wheel{Requirement: "package==1", SHA256: fmt.Sprintf("%x", sha256.Sum256(buffer.Bytes())), Members: []string{"package/lib.so"}}, buffer.Bytes()
}

func TestRacingInstallsNeverShowAPartialFile(t *testing.T) {
	content, dir := strings.Repeat("library", 1<<17), filepath.Join(t.TempDir(), "cache")
	wheel, data := testWheel(t, content)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if err := wheel.unpack(data, dir); err != nil {
				t.Error(err)
			}
			if got, err := os.ReadFile(filepath.Join(dir, "lib.so")); err != nil || string(got) != content {
				t.Errorf("read %d bytes, %v", len(got), err)
			}
		})
	}
	group.Wait()
	if files, _ := os.ReadDir(dir); len(files) != 1 {
		t.Errorf("the cache holds %v", files)
	}
}

func TestAnotherHashInstallsNothing(t *testing.T) {
	wheel, _ := testWheel(t, "genuine")
	_, other := testWheel(t, "altered")
	dir := t.TempDir()
	err := wheel.unpack(other, dir)
	if files, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), "SHA-256") || len(files) > 0 {
		t.Errorf("got %v and the files %v", err, files)
	}
}
