package runner

import (
	"net/http"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/pace"
	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/signer"
	"github.com/wsbatch/wsbatch/spec"
)

// pollInterval is how often to look again while a streak of failures holds requests back.
const pollInterval = 20 * time.Millisecond

// An exchange is the attempts at one page of one call.
type exchange struct {
	session *session
	job     *spec.Job
	// call is nil if all that is wanted is a token.
	call *spec.Call
	slot *hold
	// note, if set, records that a write is about to leave, or that it was refused.
	note func(refused bool) error

	// The present attempt holds these if it is a probe.
	forJob, forCredential claim

	request spec.Request
	reply   reply
	token   signer.Token
	// detail says why a redirect was not followed.
	detail error

	attempts, tries, redirects int
	adoptedClock, renewedToken bool
	firstFailure               time.Time
}

func (s *session) newExchange(job *spec.Job, jobProof *proof, call *spec.Call, slot *hold) *exchange {
	return &exchange{session: s, job: job, call: call, slot: slot, forJob: jobProof.claim(), forCredential: s.proof.claim()}
}

// run goes on until the outcome is final. It may leave the slot held, so that the result is recorded first.
func (e *exchange) run() verdict {
	if e.call != nil {
		e.request = e.call.Request
	}
	for {
		switch v := e.try(); v.action {
		case abandon, accept, fail, stopKey:
			return v
		case backOff:
			e.slot.release()
			_ = pace.Sleep(e.session.key.ctx, v.wait) // the next try notices a stop
		default:
		}
	}
}

// try makes one attempt. What it teaches about the key is applied before the next request may go.
func (e *exchange) try() verdict {
	k := e.session.key
	turn := hold{semaphore: k.turn}
	defer e.forJob.release()
	defer e.forCredential.release()
	defer turn.release()

	switch tokenFailed, err := e.admit(&turn); {
	case err != nil:
		return verdict{action: abandon}
	case tokenFailed:
		return e.judge()
	case e.call == nil:
		return verdict{action: accept}
	}
	for !k.streak.takeOff() {
		if pace.Sleep(k.ctx, pollInterval) != nil {
			return verdict{action: abandon}
		}
	}
	v := verdict{action: abandon}
	if k.spend() == nil {
		turn.release()
		if e.note == nil || e.note(false) == nil {
			e.reply = e.session.send(e.request, e.job, e.token.AccessToken)
			v = e.judge()
		}
	}
	k.streak.land(e.reply.sent, v.action == accept || v.action == fail && v.reason == "")
	return v
}

func (e *exchange) judge() verdict {
	e.attempts++
	a := e.observe()
	v := e.apply(a, decide(a, policy{
		credential: e.session.credential.Type, readOnly: e.job.ReadOnly, idempotent: e.job.Idempotent, retry: e.job.Retry,
	}))
	e.trace(v)
	return v
}

// admit waits until the request may go, and has a token for it if it needs one. It keeps the turn, so that if a token
// is refused, the key has stopped before anyone else asks for one.
func (e *exchange) admit(turn *hold) (tokenFailed bool, err error) {
	s, ctx := e.session, e.session.key.ctx
	if err := e.slot.take(ctx); err != nil {
		return false, err
	}
	if err := e.forJob.await(ctx); err != nil {
		return false, err
	}
	for {
		if err := e.forCredential.await(ctx); err != nil {
			return false, err
		}
		if err := turn.take(ctx); err != nil {
			return false, err
		}
		if err := s.key.pacer.Take(ctx, 0); err != nil {
			return false, err
		}
		if s.oauth != nil {
			if failed, err := e.ensureToken(); failed || err != nil {
				return failed, err
			}
		}
		if e.forCredential.allows() {
			return false, nil
		}
		turn.release() // a token was refused during the wait
	}
}

func (e *exchange) ensureToken() (failed bool, err error) {
	s := e.session
	var cached bool
	if e.token, cached = s.cachedToken(); cached {
		return false, nil
	}
	if err := s.key.spend(); err != nil {
		return false, err
	}
	if e.token, e.reply = s.fetchToken(e.job.Timeout); e.token.AccessToken == "" {
		return true, nil
	}
	e.trace(verdict{action: accept})
	if e.call == nil {
		return false, nil
	}
	s.warnOfScopes(e.token)
	// The token took this request's place in the rate. At a very low rate the next would come too late to use it.
	return false, s.key.pacer.Take(s.key.ctx, max(time.Until(e.token.Expires)/2, time.Millisecond))
}

// apply carries out the part of a verdict that concerns the key or the next attempt. It may overrule the verdict.
func (e *exchange) apply(a attempt, v verdict) verdict {
	s, k := e.session, e.session.key
	if wasServed(a, v) && !a.forToken {
		k.pacer.Served(e.reply.sent)
		e.forJob.served(a.status)
		e.forCredential.served(a.status)
	}
	if e.note != nil && !a.forToken && hadNoEffect(a, v) {
		_ = e.note(true) // without it the item is taken to be in doubt, which is safe
	}
	if v.action != accept && e.firstFailure.IsZero() {
		e.firstFailure = time.Now()
	}
	switch v.action {
	case stopKey:
		k.stop(e.stop(v))
	case resend, backOff:
		e.tries++
	case pauseKey:
		k.pacer.Refused(e.reply.sent, v.wait)
	case adoptClock:
		e.adoptedClock = true
		skew, _ := e.reply.serverSkew()
		if k.skew.Swap(int64(skew)) == 0 {
			s.client.warn(skewAdvice(skew))
		}
	case renewToken:
		if e.renewedToken = true; e.forJob.held {
			e.forJob.proof.renewedToken = true
		}
		s.refuseToken(e.reply.token)
	case redirect:
		e.redirects++
		if e.request, e.detail = e.call.Follow(e.request, e.reply.response); e.detail != nil {
			return verdict{action: fail, kind: record.KindStatus}
		}
	case fail:
		if s.client.flight.Err() != nil && a.broken && v.kind != record.KindUnknownOutcome {
			return verdict{action: abandon} // we cut it off ourselves
		}
	case abandon, accept:
	}
	return v
}

func (e *exchange) trace(v verdict) {
	c := e.session.client
	if c.opts.OnAttempt == nil {
		return
	}
	r := &e.reply
	event := Attempt{Method: r.method, URL: c.scrub(r.url), Status: r.status(), Duration: r.took, Outcome: e.describe(v)}
	if r.forToken && v.action == accept {
		event.Status = http.StatusOK
	}
	if !r.forToken {
		event.Job, event.Key, event.Page = e.job.Name, c.scrub(e.call.Items[0].Key), e.call.Page
	}
	c.call(func() { c.opts.OnAttempt(event) })
}
