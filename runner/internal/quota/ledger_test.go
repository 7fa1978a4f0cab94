package quota

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const (
	key = "the-secret-key"
	day = 24 * time.Hour
)

var start = time.Date(2026, 3, 2, 9, 0, 10, 0, time.UTC)

// A machine is a state folder and a clock. Each ledger opened on it stands for a process.
type machine struct {
	*testing.T
	dir string
	now time.Time
}

func newMachine(t *testing.T) *machine { return &machine{t, t.TempDir(), start} }

func (m *machine) clock() time.Time { return m.now }
func (m *machine) path() string     { return filepath.Join(m.dir, fileName(key)) }

func (m *machine) open(limits ...Limit) *Ledger {
	m.Helper()
	l, err := Open(m.dir, key, limits, m.clock)
	m.must(err)
	return l
}

func (m *machine) must(err error) {
	m.Helper()
	if err != nil {
		m.Fatal(err)
	}
}

func (m *machine) take(l *Ledger, n int) {
	m.Helper()
	for range n {
		m.must(l.Take())
	}
}

// drain checks that exactly n more requests are allowed.
func (m *machine) drain(l *Ledger, n int) SpentError {
	m.Helper()
	m.take(l, n)
	err := l.Take()
	spent, ok := errors.AsType[*SpentError](err)
	if !ok {
		m.Fatalf("after %d requests: got %v, want the quota spent", n, err)
	}
	return *spent
}

func (m *machine) booked() (n int) {
	m.Helper()
	var h history
	m.must(h.load(m.path()))
	for _, b := range h.Used {
		n += b.Count
	}
	return n
}

func TestWindowRolls(t *testing.T) {
	m := newMachine(t)
	l := m.open(Limit{100, day})
	m.take(l, 60)
	m.now = start.Add(time.Hour)
	spent := m.drain(l, 40)
	if want := "the quota of 100 requests in 24h0m0s is spent; more are free from 2026-03-03 09:01:00 UTC"; spent.Error() != want {
		t.Errorf("got %q, want %q", spent.Error(), want)
	}
	m.now = spent.FreeAt.Add(-1)
	m.drain(l, 0)
	m.now = spent.FreeAt
	m.drain(l, 60)
}

func TestAllLimitsHold(t *testing.T) {
	m := newMachine(t)
	short, long := Limit{5, time.Minute}, Limit{10, day}
	l := m.open(short, long)
	spent := m.drain(l, 5)
	if spent.Limit != short || spent.FreeAt.Sub(start) > 61*time.Second {
		t.Errorf("got %+v, want the short limit", spent)
	}
	m.now = spent.FreeAt
	if spent := m.drain(l, 5); spent.Limit != long {
		t.Errorf("got %+v, want the limit that stays spent longer", spent)
	}
}

func TestProcessesShareTheQuota(t *testing.T) {
	m := newMachine(t)
	var (
		sent atomic.Int64
		wg   sync.WaitGroup
	)
	ledgers := []*Ledger{m.open(Limit{500, day}), m.open(Limit{500, day}), m.open(Limit{500, day})}
	for i := range 12 {
		wg.Go(func() {
			for ledgers[i%3].Take() == nil {
				sent.Add(1)
			}
		})
	}
	wg.Wait()
	if sent.Load() != 500 {
		t.Errorf("sent %d, want 500", sent.Load())
	}
}

func TestCrashOvercountsALittleAndCloseNotAtAll(t *testing.T) {
	m := newMachine(t)
	l := m.open(Limit{50000, day})
	m.take(l, 3100)
	if n := m.booked(); n <= 3100 || n > 3600 {
		t.Errorf("a crash would leave %d booked, want a little over 3100", n)
	}
	m.must(l.Close())
	m.must(l.Close())
	if n := m.booked(); n != 3100 {
		t.Errorf("%d booked after Close, want 3100", n)
	}
}

func TestStaleBlockIsVoid(t *testing.T) {
	m := newMachine(t)
	l := m.open(Limit{1000, day})
	m.take(l, 4) // leaves 3 of a block
	m.now = start.Add(time.Hour)
	m.take(l, 3)
	m.must(l.Close())
	m.now = start.Add(day + time.Minute)
	m.drain(m.open(Limit{10, day}), 7)
}

func TestLongestWindowIsKept(t *testing.T) {
	m := newMachine(t)
	m.take(m.open(Limit{10, day}), 4)
	m.now = start.Add(5 * time.Hour)
	m.drain(m.open(Limit{3, time.Minute}), 3)
	m.drain(m.open(Limit{10, day}), 3)
}

func TestClockSetBackFreesNothing(t *testing.T) {
	m := newMachine(t)
	l := m.open(Limit{10, day})
	m.take(l, 6)
	m.now = start.Add(-5 * time.Hour)
	m.drain(l, 4)
	m.now = start.Add(day - time.Minute) // put right since
	m.drain(l, 0)
	m.now = start.Add(-400 * day)
	m.drain(l, 0)
}

func TestClockOnceFarAheadDoesNotStopTheWindow(t *testing.T) {
	m := newMachine(t)
	l := m.open(Limit{10, day})
	m.now = start.Add(400 * day)
	m.take(l, 1)
	m.now = start
	m.now = m.drain(l, 9).FreeAt
	m.drain(l, 9)
	if m.now.Sub(start) > day+time.Minute {
		t.Errorf("free only from %v", m.now)
	}
}

func TestWithoutLimits(t *testing.T) {
	m := newMachine(t)
	l := m.open()
	m.take(l, 5)
	m.must(l.Close())
	if files, _ := os.ReadDir(m.dir); len(files) > 0 {
		t.Fatalf("made %v", files)
	}

	limited := m.open(Limit{10, day})
	m.take(m.open(), 7)
	m.drain(limited, 3)
	m.take(m.open(), 5)
}

func TestSample(t *testing.T) {
	m := newMachine(t)
	sample, err := os.ReadFile("../../../testdata/formats/quota-v1.json")
	m.must(err)
	// The name is part of the format: with another, every count would start again.
	m.must(os.WriteFile(filepath.Join(m.dir, "quota-331b12abb57df8a1fcce3defdde228db.json"), sample, 0o600))
	spent := m.drain(m.open(Limit{100, day}), 10)
	if want := time.Date(2026, 3, 2, 9, 31, 0, 0, time.UTC); !spent.FreeAt.Equal(want) {
		t.Errorf("free at %v, want %v", spent.FreeAt, want)
	}
	if data, _ := os.ReadFile(m.path()); strings.Contains(string(data), key) {
		t.Error("the file holds the key")
	}
}

func TestOpenErrors(t *testing.T) {
	m := newMachine(t)
	limits := []Limit{{1, day}}
	for content, fix := range map[string]string{
		`{"v":1,"ke`: "Delete it",
		`{"v":1}`:    "Delete it",
		`{"v":1,"keep_seconds":1,"used":[{"at":"2026-03-02T09:00:00Z","count":-5}]}`: "Delete it",
		`{"v":2}`: "Upgrade",
	} {
		m.must(os.WriteFile(m.path(), []byte(content), 0o600))
		_, err := Open(m.dir, key, limits, m.clock)
		if err == nil || !strings.Contains(err.Error(), m.path()) || !strings.Contains(err.Error(), fix) {
			t.Errorf("%s: got %v, want the file and %q", content, err, fix)
		}
	}
	if _, err := Open(m.path(), key, limits, m.clock); err == nil || !strings.Contains(err.Error(), "WSBATCH_STATE_DIR") {
		t.Errorf("a file in place of the folder: got %v", err)
	}
}

// Runs with different windows merge each other's bookings. That must keep the
// history short, and neither free a request early nor hold it for long.
func TestMergedHistoryStaysTrue(t *testing.T) {
	plans := [][]Limit{{{1e6, time.Minute}, {1e6, 7 * time.Hour}}, {{1e6, 11 * time.Minute}}, {{1e6, 53 * time.Minute}}}
	random := rand.New(rand.NewPCG(1, 2))
	var (
		h    history
		sent []time.Time
	)
	now := start
	for range 2500 {
		now = now.Add(time.Duration(random.Int64N(int64(2 * time.Second))))
		limits := plans[random.IntN(len(plans))]
		h.advance(limits, now)
		h.book(1, limits)
		sent = append(sent, now)

		room, _ := h.room(limits[:1], now)
		least, most := 0, 0
		for _, at := range sent {
			if age := now.Sub(at); age < limits[0].Window {
				least++
			} else if age < limits[0].Window+maxBucket {
				most++
			}
		}
		if counted := 1e6 - room; counted < least || counted > least+most {
			t.Fatalf("at %v: counted %d, want %d to %d", now, counted, least, least+most)
		}
	}
	if len(h.Used) > 500 {
		t.Errorf("%d bookings for %d requests", len(h.Used), len(sent))
	}
}
