package sandbox

import (
	"maps"
	"sync"
)

// Stats counts what a server has seen.
type Stats struct {
	Requests    int // all of them, token requests included
	MaxInFlight int // the most at one time
	Tokens      int // tokens issued

	AuthFailures  int // requests refused for their credential, Replays included
	Replays       int // nonces that really came twice; a good client causes none
	ForcedReplays int // refusals made up by ReplayEvery and ReplayAlways
	Throttled     int // requests refused by Rate or Quota

	// Statuses counts answers by status, with 0 for a request left unanswered.
	Statuses map[int]int
	// Writes counts, by path and query, the requests other than GET and HEAD
	// that reached a service, whether or not their answer was then lost.
	Writes map[string]int
	// LocalRecordsDeleted counts those lost to an unset without cascadeDelete=false.
	LocalRecordsDeleted int
}

// Stats returns a copy of the counts so far.
func (s *Server) Stats() Stats {
	var snapshot Stats
	s.stats.update(func(st *Stats) {
		snapshot = *st
		snapshot.Statuses, snapshot.Writes = maps.Clone(st.Statuses), maps.Clone(st.Writes)
	})
	return snapshot
}

// counters guards a server's Stats.
type counters struct {
	mu       sync.Mutex
	stats    Stats
	inFlight int
}

func (c *counters) update(change func(*Stats)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stats.Statuses == nil {
		c.stats.Statuses, c.stats.Writes = map[int]int{}, map[string]int{}
	}
	change(&c.stats)
}

func (c *counters) enter() {
	c.update(func(st *Stats) {
		c.inFlight++
		st.Requests++
		st.MaxInFlight = max(st.MaxInFlight, c.inFlight)
	})
}

func (c *counters) leave(status int) {
	c.update(func(st *Stats) {
		c.inFlight--
		st.Statuses[status]++
	})
}
