package runner

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/pace"
	"github.com/wsbatch/wsbatch/runner/internal/quota"
	"github.com/wsbatch/wsbatch/spec"
)

// A key holds the limits that all credentials with one WSKey share.
type key struct {
	name string // of its first credential, for messages

	// An attempt takes these in order: one of the slots, the probe while its credential has no proof, and the turn
	// to wait for the pacer.
	slots, probe, turn chan struct{}
	pacer              *pace.Pacer
	ledger             *quota.Ledger
	streak             streak

	// skew is how far the server's clock is ahead, once that has had to be adopted.
	skew atomic.Int64

	// ctx is done when the key or the run has stopped.
	ctx     context.Context
	cancel  context.CancelFunc
	stopped atomic.Pointer[Stop]
}

// newKey applies the strictest limits among credentials. id names the key's quota count.
func newKey(id, stateDir string, credentials []*spec.Credential) (*key, error) {
	first := credentials[0]
	rate, burst, concurrency := first.Rate, first.Burst, first.Concurrency
	var limits []quota.Limit
	for _, c := range credentials {
		rate, burst, concurrency = min(rate, c.Rate), min(burst, c.Burst), min(concurrency, c.Concurrency)
		if c.Quota.Count > 0 {
			limits = append(limits, quota.Limit(c.Quota))
		}
	}
	ledger, err := quota.Open(stateDir, id, limits, time.Now)
	k := &key{
		name: first.Name, pacer: pace.New(rate, burst), ledger: ledger,
		slots: make(chan struct{}, concurrency), probe: make(chan struct{}, 1), turn: make(chan struct{}, 1),
	}
	k.streak.stop = k.stopAfterStreak
	return k, err
}

// start lets the key be used until it stops or ctx is done.
func (k *key) start(ctx context.Context) {
	k.ctx, k.cancel = context.WithCancel(ctx)
	k.stopped.Store(nil)
}

func (k *key) stop(why Stop) {
	k.stopped.CompareAndSwap(nil, &why)
	k.cancel()
}

func (k *key) stopAfterStreak(last lostItem) {
	advice := "The service, or the way to it, seems to be down."
	if last.reason == Rejected {
		advice = "Check the key's permissions and principal, and that no proxy delivers requests twice."
	}
	k.stop(Stop{Reason: last.reason, Message: fmt.Sprintf("credential %q lost %d items in a row, the last to: %s. %s",
		k.name, streakLength, last.message, advice)})
}

// spend counts a request against the quota, and stops the key if there is none left.
func (k *key) spend() error {
	err := k.ledger.Take()
	if spent, ok := errors.AsType[*quota.SpentError](err); ok {
		k.stop(Stop{Reason: QuotaSpent, ContinueAt: spent.FreeAt, Message: fmt.Sprintf(
			"credential %q has used its quota of %d requests in %s.", k.name, spent.Limit.Count, roughly(spent.Limit.Window))})
	} else if err != nil {
		k.stop(Stop{Reason: FileTrouble, Message: err.Error() + "."})
	}
	return err
}

func (k *key) now() time.Time { return time.Now().Add(time.Duration(k.skew.Load())) }

// A hold is a place in a semaphore, which can be taken and given up any number of times.
type hold struct {
	semaphore chan struct{}
	held      bool
}

// take fails whenever ctx is done, so that nothing follows a stop.
func (h *hold) take(ctx context.Context) error {
	if h.held {
		return ctx.Err()
	}
	select {
	case h.semaphore <- struct{}{}: // far cheaper than the select below
		h.held = true
	default:
		select {
		case h.semaphore <- struct{}{}:
			h.held = true
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func (h *hold) release() {
	if h.held {
		<-h.semaphore
		h.held = false
	}
}
