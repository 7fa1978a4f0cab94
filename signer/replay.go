package signer

import (
	"hash/maphash"
	"sync"
	"time"
)

var replaySeed = maphash.MakeSeed()

// replayCache remembers nonces in two generations and drops the older one
// whole, so that no entry needs a time of its own.
//
// It keeps 64-bit hashes, a fraction of the size of a key and a nonce. A
// collision can only refuse a good request, which is then signed again.
type replayCache struct {
	mu                sync.Mutex
	current, previous map[uint64]bool
	started           time.Time // of the current generation
}

// add remembers a key's nonce for at least keep, and reports whether it is new.
func (c *replayCache) add(key, nonce string, now time.Time, keep time.Duration) bool {
	hash := maphash.Comparable(replaySeed, [2]string{key, nonce})

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current == nil || now.Sub(c.started) > keep {
		c.previous, c.current, c.started = c.current, make(map[uint64]bool), now
	}
	if c.current[hash] || c.previous[hash] {
		return false
	}
	c.current[hash] = true
	return true
}
