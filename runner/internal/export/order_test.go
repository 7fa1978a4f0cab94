package export

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/wsbatch/wsbatch/runner/internal/record"
)

// Workers finish in any order, and a retry adds a second line for its page.
func TestAnyOrderOfArrivalGivesTheOrderOfTheInput(t *testing.T) {
	var attempts, retries []record.Record
	var want strings.Builder
	for row := 1; row <= 300; row++ {
		for n := 1; n <= 1+row%3; n++ {
			r := page(fmt.Sprint("k", row), row, n, fmt.Sprintf(`{"row":%d}`, row), fmt.Sprintf(`[{"page":%d}]`, n))
			if row%7 == 0 {
				retries = append(retries, r)
				r = failed(r, 503, "busy")
			}
			attempts = append(attempts, r)
			fmt.Fprintf(&want, `{"row":%d,"page":%d,"status":200,"error":null}`+"\n", row, n)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, run := range [][]record.Record{attempts, retries} {
		random.Shuffle(len(run), func(i, j int) { run[i], run[j] = run[j], run[i] })
	}
	wantExport(t, "jsonl", lines(attempts...)+lines(retries...), want.String(), "")
}

// heapWatcher notes the live heap when the first bytes of an export arrive.
type heapWatcher struct{ heap int64 }

func (w *heapWatcher) Write(p []byte) (int, error) {
	if w.heap == 0 {
		w.heap = liveHeap()
	}
	return len(p), nil
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestMemoryDoesNotGrowWithWhatLinesHold(t *testing.T) {
	if testing.Short() {
		t.Skip("a test of size")
	}
	const count, bytesPerLine = 5000, 100 // the buffers are in that too
	long := strings.Repeat("x", 200)
	var file []byte
	for row := range count {
		r := page(fmt.Sprint(long, row), row, 1, `{"id":"`+long+`"}`, `[{"title":"`+long+`"}]`)
		file = r.Append(file)
	}
	path := filepath.Join(t.TempDir(), "r.jsonl")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, format := range []string{"csv", "jsonl"} {
		var w heapWatcher
		before := liveHeap()
		if err := Write(&w, path, Options{Format: format}); err != nil {
			t.Fatal(err)
		}
		if got := (w.heap - before) / count; got <= 0 || got > bytesPerLine {
			t.Errorf("%s holds %d bytes a line, want at most %d", format, got, bytesPerLine)
		}
	}
}
