package runner

import (
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"regexp"
	"strings"

	"github.com/wsbatch/wsbatch/spec"
)

// A Problem is what [Check] finds wrong with a credential.
type Problem string

// The problems that [Check] tells apart.
const (
	ProblemUnset       Problem = "unset"        // a variable or file that it needs is missing or unusable
	ProblemUntestable  Problem = "untestable"   // there is no read to try it on
	ProblemUnknownKey  Problem = "unknown_key"  // the service does not know the key
	ProblemWrongSecret Problem = "wrong_secret" // the secret is not the key's
	ProblemRejected    Problem = "rejected"     // authentication failed, and the service does not say why
	ProblemPermission  Problem = "permission"   // a scope, permission or principal is missing
	ProblemClock       Problem = "clock"
	ProblemQuota       Problem = "quota"
	ProblemDNS         Problem = "dns"
	ProblemTLS         Problem = "tls"
	ProblemProxy       Problem = "proxy"
	ProblemNetwork     Problem = "network"
	ProblemService     Problem = "service" // it answered with a status that was not expected
)

// OCLC documents few of its refusals, so these go by the words that any wording would have.
var (
	blamesSecret = regexp.MustCompile(`(?i)invalid signature|signature (?:is |does )?(?:not|invalid|mismatch)|secret`)
	blamesKey    = regexp.MustCompile(`(?i)(?:unknown|invalid|disabled|expired|no such|unrecogni[sz]ed) (?:ws|api )?(?:key|client)|` +
		`(?:key|client ?id|client)\b.{0,100}?\b(?:not found|not valid|not known|unknown|invalid|disabled|expired|does not exist)`)
	blamesClock      = regexp.MustCompile(`(?i)timestamp (?:is|too|has|expired|out)|(?:invalid|stale|expired) timestamp|clock`)
	blamesPermission = regexp.MustCompile(`(?i)scope|permission|principal\b`)
)

// diagnose names the likely cause of the last reply, and what to do about it.
func (e *exchange) diagnose() (Problem, string) {
	r, credential := &e.reply, e.session.credential
	if r.response == nil || r.err != nil && r.status() < 400 {
		return diagnoseNetwork(r.err)
	}
	reason, challenge := r.statusAndReason(), r.challenge()
	switch status := r.status(); {
	case challenge.Replayed():
		return ProblemProxy, "Every nonce was new, so something on the way delivers requests twice. Look for a proxy that retries."
	case status == http.StatusProxyAuthRequired && credential.Type != spec.WSKeyV1:
		return ProblemProxy, "The proxy wants a login. Put it in HTTPS_PROXY, as http://USER:PASSWORD@HOST:PORT."
	case credential.Type == spec.None && (status == http.StatusUnauthorized || status == http.StatusForbidden):
		return ProblemRejected, "This service needs a key. Give the job a credential of another type."
	case status == http.StatusProxyAuthRequired:
		return ProblemUnknownKey, unknownKeyAdvice
	case status != http.StatusUnauthorized && status != http.StatusForbidden && challenge.Code != "invalid_token" && !blamesPermission.MatchString(reason):
		return ProblemService, "Check the url, or token_url, and whether the service is up."
	case blamesSecret.MatchString(reason):
		return ProblemWrongSecret, wrongSecretAdvice
	case blamesClock.MatchString(reason):
		return ProblemClock, "This machine's clock is probably wrong. Set it, and turn on time synchronization (NTP)."
	case blamesPermission.MatchString(reason):
		return ProblemPermission, permissionAdvice
	case blamesKey.MatchString(reason):
		return ProblemUnknownKey, unknownKeyAdvice
	case status == http.StatusForbidden && challenge.Code != "invalid_token", r.token != "":
		return ProblemPermission, permissionAdvice
	case r.forToken:
		return ProblemWrongSecret, wrongSecretAdvice
	}
	return ProblemRejected, "The key or its secret is probably wrong. Copy both again before the next try: a few failures in a row can lock a key."
}

const (
	unknownKeyAdvice  = "The key is probably mistyped, or disabled. Copy it again from OCLC's WSKey page, and see that it is active."
	wrongSecretAdvice = "The secret is probably wrong. Copy it again, with any == at its end, before the next try: a few failures in a row can lock a key."
	permissionAdvice  = "The key is not allowed to do this. Check the scopes or the principal, and that OCLC has added this service to the key."
)

func diagnoseNetwork(err error) (Problem, string) {
	var (
		op          *net.OpError
		dns         *net.DNSError
		certificate *tls.CertificateVerificationError
	)
	switch {
	case errors.As(err, &op) && op.Op == "proxyconnect":
		return ProblemProxy, "The proxy could not be used. Check HTTPS_PROXY and NO_PROXY."
	case errors.As(err, &dns):
		return ProblemDNS, "The host's name was not found. Check its spelling and this machine's DNS, or set HTTPS_PROXY if the network needs one."
	case errors.As(err, &certificate), strings.Contains(err.Error(), "tls: "), strings.Contains(err.Error(), "x509: "):
		return ProblemTLS, "A secure connection could not be made. Check the url and this machine's clock; if the network inspects TLS, name its CA in SSL_CERT_FILE."
	}
	return ProblemNetwork, "The service could not be reached. Check the url and any firewall, or set HTTPS_PROXY if the network needs one."
}
