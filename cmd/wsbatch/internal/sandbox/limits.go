package sandbox

import (
	"cmp"
	"math"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// limits holds what each key has used of Options.Rate and Options.Quota.
type limits struct {
	mu    sync.Mutex
	byKey map[string]*usage
}

type usage struct {
	requests int
	limiter  *rate.Limiter
}

type limitVerdict int

const (
	allowed limitVerdict = iota
	tooFast
	quotaSpent
)

// spend charges one request to a key. A refused request costs nothing.
func (l *limits) spend(key string, perSecond float64, quota int) limitVerdict {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byKey == nil {
		l.byKey = map[string]*usage{}
	}
	u := l.byKey[key]
	if u == nil {
		// A second's worth at once, so that jitter in a client at the limit passes.
		burst := int(min(math.Ceil(perSecond), math.MaxInt32))
		u = &usage{limiter: rate.NewLimiter(rate.Limit(perSecond), burst)}
		l.byKey[key] = u
	}
	if quota > 0 && u.requests >= quota {
		return quotaSpent
	}
	if perSecond > 0 && !u.limiter.Allow() {
		return tooFast
	}
	u.requests++
	return allowed
}

// withinLimits admits a call, or returns the refusal.
func (s *Server) withinLimits(c *call) (reply, bool) {
	verdict := s.limits.spend(c.caller.Key, s.opts.Rate, s.opts.Quota)
	if verdict == allowed {
		return reply{}, true
	}
	s.stats.update(func(st *Stats) { st.Throttled++ })
	switch {
	case verdict == tooFast:
		return s.retryAfter(c.message(http.StatusTooManyRequests, "Too Many Requests"), s.opts.RetryAfter), false
	case c.scheme == wskeyV1:
		return c.errorPage(http.StatusForbidden, "Daily request limit exceeded."), false
	default:
		refusal := c.message(http.StatusTooManyRequests, "The key's quota is spent.")
		return s.retryAfter(refusal, cmp.Or(s.opts.RetryAfter, 24*time.Hour)), false
	}
}
