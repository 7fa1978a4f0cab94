package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/runner/internal/wire"
)

const unknownAdvice = "the write may or may not have happened: check, and use --retry-unknown to send it again"

// whatHappened describes the last reply in a phrase.
func (e *exchange) whatHappened() string {
	r := &e.reply
	var text string
	switch {
	case errors.Is(r.err, wire.ErrTooLarge):
		text = fmt.Sprintf("the response is over max_body (%d bytes); raise that, or ask for less", e.job.MaxBody)
	case errors.Is(r.err, context.DeadlineExceeded), r.err != nil && r.took >= e.job.Timeout:
		text = "timeout: no whole answer within " + e.job.Timeout.String()
	case errors.Is(r.err, context.Canceled):
		text = "the run was interrupted before the answer came"
	case errors.Is(r.err, io.EOF), errors.Is(r.err, io.ErrUnexpectedEOF):
		text = "the connection closed before the answer was whole"
	case r.err != nil:
		text = r.err.Error()
	default:
		if text = r.statusAndReason(); r.forToken {
			text = "the token endpoint answered " + text
		}
	}
	return e.session.client.scrub(text)
}

func (r *reply) statusAndReason() string {
	status, reason := strconv.Itoa(r.status()), r.challenge().Description
	if reason == "" || len(reason) > 300 {
		reason = strings.TrimPrefix(r.response.Reason(), status+" ")
	}
	if reason == "" {
		reason = http.StatusText(r.status())
	}
	return strings.TrimRight(status+" "+reason, ". ")
}

// failure is the error of an item whose last verdict was to fail.
func (e *exchange) failure(v verdict) *record.Error {
	message := e.whatHappened()
	switch {
	case v.kind == record.KindUnknownOutcome:
		message += "; " + unknownAdvice
	case v.kind == record.KindResponse:
		message = fmt.Sprintf("retry.when still holds after %d attempts: %s", e.tries+1, message)
	case e.detail != nil:
		message = fmt.Sprintf("%d redirect not followed: %s", e.reply.status(), e.detail)
	case isRedirect(e.reply.status()) && e.redirects == maxRedirects:
		message = fmt.Sprintf("%d redirect not followed: there were %d already; check the url", e.reply.status(), maxRedirects)
	}
	return &record.Error{Kind: v.kind, Message: message}
}

// stop explains a verdict to stop the key.
func (e *exchange) stop(v verdict) Stop {
	name := e.session.credential.Name
	if v.reason == Rejected {
		_, advice := e.diagnose()
		return Stop{Reason: Rejected, Message: fmt.Sprintf("credential %q was rejected: %s. %s", name, e.whatHappened(), advice)}
	}
	stop := Stop{Reason: QuotaSpent, Message: fmt.Sprintf("the service says that the quota of credential %q is spent: %s.", name, e.whatHappened())}
	if v.wait > 0 {
		stop.ContinueAt = time.Now().Add(v.wait)
	} else {
		stop.Message += " OCLC counts over a rolling 24 hours, so try again in a few hours."
	}
	return stop
}

// describe puts a verdict in words, for a trace.
func (e *exchange) describe(v verdict) string {
	if v.action == accept && e.reply.err == nil {
		return "accepted"
	}
	wait := v.wait.Round(time.Millisecond).String()
	return e.whatHappened() + "; " + map[action]string{
		abandon: "left unsent", accept: "giving up", fail: "giving up", stopKey: "stopping the key",
		resend: "sending again with a new nonce", backOff: "trying again in " + wait, pauseKey: "pausing the key for " + wait,
		adoptClock: "sending again by the server's clock", renewToken: "sending again with a new token", redirect: "following",
	}[v.action]
}

func skewAdvice(skew time.Duration) string {
	direction := "behind"
	if skew < 0 {
		direction = "ahead of"
	}
	return fmt.Sprintf("this machine's clock is %s %s the server's. wsbatch corrects for that, at the cost of a failed authentication per run; turn on time synchronization (NTP).",
		roughly(skew.Abs()), direction)
}

func roughly(d time.Duration) string {
	unit, name := time.Second, "second"
	switch {
	case d >= 2*time.Hour || d == time.Hour:
		unit, name = time.Hour, "hour"
	case d >= 2*time.Minute || d == time.Minute:
		unit, name = time.Minute, "minute"
	}
	count := int64(d.Round(unit) / unit)
	if count != 1 {
		name += "s"
	}
	return fmt.Sprintf("%d %s", count, name)
}
