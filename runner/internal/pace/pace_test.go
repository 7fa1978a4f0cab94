package pace

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/time/rate"
)

func take(t *testing.T, p *Pacer) time.Time {
	if err := p.Take(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	return time.Now()
}

func busiestSecond(times []time.Time) (most int) {
	start := 0
	for end := range times {
		for times[end].Sub(times[start]) > time.Second {
			start++
		}
		most = max(most, end-start+1)
	}
	return most
}

// Each request is held up a little on its way, as by a scheduler and a network.
func TestUsesTheRateAndNeverMore(t *testing.T) {
	for _, c := range []struct {
		perSecond float64
		burst     int
	}{{0.5, 1}, {5, 1}, {10, 10}, {100, 1}, {1000, 10}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p, random, start := New(c.perSecond, c.burst), rand.New(rand.NewPCG(1, 2)), time.Now()
				var arrivals []time.Time
				for time.Since(start) < 30*time.Second {
					arrival := take(t, p).Add(time.Duration(random.IntN(14_000)) * time.Microsecond)
					if len(arrivals) > 0 && arrival.Before(arrivals[len(arrivals)-1]) {
						arrival = arrivals[len(arrivals)-1]
					}
					arrivals = append(arrivals, arrival)
					time.Sleep(time.Duration(random.IntN(500)) * time.Microsecond)
				}
				if most := busiestSecond(arrivals); float64(most) > c.perSecond+float64(c.burst) {
					t.Errorf("%d requests arrived within a second", most)
				}
				if share := float64(len(arrivals)) / time.Since(start).Seconds() / c.perSecond; share < 0.99 {
					t.Errorf("used %.3f of the rate", share)
				}
			})
		})
	}
}

func TestPauseCatchesASleeper(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(1, 1)
		start := take(t, p)
		time.AfterFunc(500*time.Millisecond, func() { p.Refused(start, time.Minute) })
		if waited := take(t, p).Sub(start); waited < time.Minute {
			t.Errorf("a request went %v into a pause of a minute", waited)
		}
	})
}

func TestPatienceIsMadeUpFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(1.0/3600, 1)
		start := take(t, p)
		if err := p.Take(t.Context(), time.Minute); err != nil || time.Since(start) != time.Minute {
			t.Errorf("waited %v, %v", time.Since(start), err)
		}
		if third := take(t, p).Sub(start); third < 2*time.Hour-time.Second {
			t.Errorf("the third request went after %v", third)
		}
	})
}

func TestTakeEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(0.001, 1)
		start := take(t, p)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := p.Take(ctx, 0); err == nil || time.Since(start) != time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}

// drive sends for a while to a server with a limit of its own, which answers after some latency.
func drive(t *testing.T, p *Pacer, server *rate.Limiter, length time.Duration) (served, refused int) {
	for start := time.Now(); time.Since(start) < length; time.Sleep(200 * time.Microsecond) {
		sent := take(t, p)
		if server.Allow() {
			served++
			time.AfterFunc(50*time.Millisecond, func() { p.Served(sent) })
		} else {
			refused++
			time.AfterFunc(50*time.Millisecond, func() { p.Refused(sent, time.Second) })
		}
	}
	time.Sleep(time.Second)
	return served, refused
}

func TestFindsTheServersRateAndRecovers(t *testing.T) {
	if testing.Short() {
		t.Skip("a test of size")
	}
	for _, c := range []struct {
		planned, allowed float64
		burst            int
	}{{200, 50, 50}, {200, 50, 1}, {10, 1, 1}, {1000, 500, 5}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := New(c.planned, max(1, int(c.planned/100)))
				server := rate.NewLimiter(rate.Limit(c.allowed), c.burst)
				served, refused := drive(t, p, server, 2*time.Minute)
				if share := float64(served) / 120 / c.allowed; refused*10 > served+refused || share < 0.5 {
					t.Errorf("%d refused and %d served, which is %.2f of what the server allows", refused, served, share)
				}
				server.SetLimit(rate.Inf)
				drive(t, p, server, time.Minute)
				if served, _ := drive(t, p, server, 10*time.Second); float64(served) < 9.8*c.planned {
					t.Errorf("with the limit gone, %d requests went in 10 seconds", served)
				}
			})
		})
	}
}

func TestUnlimitedKeySlowsDownToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(math.Inf(1), 1_000_000)
		sent := take(t, p)
		p.Refused(sent, time.Second)
		time.Sleep(time.Second)
		if length, rounds := p.Refusals(); length != time.Second || rounds != 1 {
			t.Errorf("refused for %v in %d rounds", length, rounds)
		}
		for range 50 {
			take(t, p)
		}
		if took := time.Since(sent); took < 2*time.Second {
			t.Errorf("50 requests after a pause of a second took %v", took)
		}
	})
}
