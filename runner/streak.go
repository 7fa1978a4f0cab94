package runner

import (
	"slices"
	"sync"
	"time"
)

const (
	// streakLength is how many items in a row a key may lose before it stops.
	streakLength = 10
	// After holdOffLength failed attempts in a row, no new item is begun until those under way have ended.
	holdOffLength = 32
)

// A streak tells a service that is down from items that are bad. It holds lost items back, unrecorded: if another
// item gets through, the fault was theirs and they fail; if ten are lost in a row, they stay unsent.
type streak struct {
	// stop is called once the streak is complete, with its last item.
	stop func(lostItem)

	mu       sync.Mutex
	lost     []lostItem
	inFlight int
	failures int
	lastGood time.Time // when the latest request that got through was sent
}

type lostItem struct {
	job     string
	reason  StopReason
	message string
	// since is when it first failed.
	since time.Time
	// record is nil for an item that could not be held back.
	record func()
}

// takeOff counts a request in. It refuses while a streak waits for the answers that could still break it, since
// refusals tend to come back sooner than successes.
func (s *streak) takeOff() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.lost) >= streakLength {
		return false
	}
	s.inFlight++
	return true
}

// land counts a request out. One that got through ends the streak.
func (s *streak) land(sent time.Time, gotThrough bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.inFlight--
	if s.failures++; gotThrough {
		if sent.After(s.lastGood) {
			s.lastGood = sent
		}
		s.failures = 0
		s.release(func(lostItem) bool { return true })
	}
	s.check()
}

func (s *streak) lose(item lostItem) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.lastGood.After(item.since) {
		s.lost = append(s.lost, item)
		s.check()
	} else if item.record != nil {
		item.record() // others got through while it was failing
	}
}

// excuse lets new items begin after failures that were to be expected.
func (s *streak) excuse() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failures = 0
}

// endJob fails the items that a job still has held back.
func (s *streak) endJob(job string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.release(func(item lostItem) bool { return item.job == job })
}

func (s *streak) holdsOff() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failures >= holdOffLength
}

func (s *streak) release(chosen func(lostItem) bool) {
	s.lost = slices.DeleteFunc(s.lost, func(item lostItem) bool {
		if chosen(item) && item.record != nil {
			item.record()
		}
		return chosen(item)
	})
}

func (s *streak) check() {
	if len(s.lost) >= streakLength && s.inFlight == 0 {
		s.stop(s.lost[len(s.lost)-1])
	}
}
