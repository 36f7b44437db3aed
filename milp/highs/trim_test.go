package highs

import (
	"testing"
	"time"
)

func TestTheHeapIsTrimmedOnlyAfterLargeModelsAndSeldom(t *testing.T) {
	trims, start := 0, time.Now()
	heap := trimmer{mallocTrim: func(uintptr) int32 { trims++; return 0 }}
	for i, step := range []struct {
		rows  int
		at    time.Duration
		trims int
	}{{trimmedRows - 1, 0, 0}, {trimmedRows, 0, 1}, {trimmedRows, trimInterval / 2, 1}, {trimmedRows, trimInterval, 2}} {
		if heap.after(step.rows, start.Add(step.at)); trims != step.trims {
			t.Errorf("after step %d there were %d trims", i, trims)
		}
	}
}
