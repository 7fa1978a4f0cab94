package pace

import (
	"math"
	"time"
)

const (
	// A refusal within settling of the last pause means that the rate is still far too high.
	settling = 2 * time.Second
	// leastEstimate keeps a refusal at the very start of a run, when few requests have gone, from setting a crawl.
	leastEstimate = 25
	// The rate grows by exp((t/recovery)²): gently near where it was refused, then fast in case the limit is gone.
	recovery = 6 * time.Second
	// successWorth is the most that one success adds to t, so that a slow service is not probed every few requests.
	successWorth = 100 * time.Millisecond
	// Past unbounded a second, the rate of an unlimited key counts as recovered.
	unbounded = 1e6
)

// A slowdown is the pacer's answer to 429s.
type slowdown struct {
	floor     float64 // the rate that it was cut to, or zero at full speed
	at        time.Time
	successes int // since at

	// These cover the refusals since the last success.
	since  time.Time
	rounds int
}

// Refusals says for how long the server has refused without a success between, and how many pauses that has caused.
func (p *Pacer) Refusals() (length time.Duration, rounds int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.slowdown.rounds == 0 {
		return 0, 0
	}
	return time.Since(p.slowdown.since), p.slowdown.rounds
}

// Refused pauses the key after a 429 to a request that left at sent, and cuts its rate.
func (p *Pacer) Refused(sent time.Time, pause time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now, s := time.Now(), &p.slowdown
	running := now.Sub(p.pausedUntil)
	if until := now.Add(pause); until.After(p.pausedUntil) {
		p.pausedUntil = until
	}
	if sent.Before(s.at) {
		return // it was already on its way when the rate was last cut
	}
	// If nothing has got through since the last cut, the rate is not what is wrong.
	if s.rounds == 0 {
		factor := 0.5
		if s.floor > 0 && running > settling {
			factor = 0.8
		}
		s.since, s.floor = now, min(float64(p.limiter.Limit())*factor, max(p.meter.perSecond(), leastEstimate))
	}
	s.at, s.successes = now, 0
	s.rounds++
	p.setRate(now, s.floor)
}

// Served notes that a request which left at sent was not refused, and lets the rate recover.
func (p *Pacer) Served(sent time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := &p.slowdown
	if s.floor == 0 || sent.Before(s.at) {
		return
	}
	now := time.Now()
	s.rounds = 0
	s.successes++
	t := max(0, min(now.Sub(p.pausedUntil), time.Duration(s.successes)*successWorth)).Seconds() / recovery.Seconds()
	perSecond := s.floor * math.Exp(t*t)
	if perSecond >= min(p.ceiling, unbounded) {
		perSecond, s.floor = p.ceiling, 0
	}
	p.setRate(now, perSecond)
}

func (p *Pacer) setRate(now time.Time, perSecond float64) {
	burst := p.burst
	if p.slowdown.floor > 0 {
		burst = min(burst, max(1, int(perSecond/100)))
	}
	p.limiter.SetLimitAt(now, limitOf(perSecond))
	p.limiter.SetBurstAt(now, burst)
}
