package highs

import (
	"sync"
	"time"

	"github.com/neur2ro-go/neur2ro/internal/platform/native"
)

const (
	// Smaller models leave too little behind to repay a trim.
	trimmedRows = 20_000
	// A page that was given back costs a fault when it is needed again, so trims are this far apart.
	trimInterval = 2 * time.Second
)

// trimmer gives back what HiGHS has freed. glibc keeps an arena for each thread, and goroutines change threads,
// so in time every arena would stay as large as the largest solve.
type trimmer struct {
	mallocTrim func(pad uintptr) int32 // nil without glibc

	mu   sync.Mutex
	last time.Time
}

func (t *trimmer) bind(handle uintptr) {
	_ = native.Bind(handle, map[string]any{"malloc_trim": &t.mallocTrim}) // other C libraries have no such arenas
}

// after is called once a model with so many rows was solved.
func (t *trimmer) after(rows int, now time.Time) {
	if t.mallocTrim == nil || rows < trimmedRows || !t.mu.TryLock() {
		return
	}
	defer t.mu.Unlock()
	if now.Sub(t.last) >= trimInterval {
		t.last = now
		t.mallocTrim(0)
	}
}
