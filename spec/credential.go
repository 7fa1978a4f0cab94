package spec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/wsbatch/wsbatch/spec/internal/address"
	"github.com/wsbatch/wsbatch/spec/internal/eval"
	"github.com/wsbatch/wsbatch/spec/internal/listing"
)

// A CredentialType is a way to authenticate.
type CredentialType string

// The types of credential.
const (
	WSKeyV1 CredentialType = "wskey_v1"
	WSKeyV2 CredentialType = "wskey_v2"
	OAuth   CredentialType = "oauth"
	None    CredentialType = "none"
)

var credentialSchemas = map[string]struct{ required, optional []string }{
	string(WSKeyV1): {[]string{"key"}, []string{"send_in"}},
	string(WSKeyV2): {[]string{"key", "secret"}, []string{"principal_id", "principal_idns"}},
	string(OAuth):   {[]string{"key", "secret", "scopes"}, []string{"token_url"}},
	string(None):    {},
}

var limitAttributes = []string{"rate", "burst", "concurrency", "quota", "hosts", "allow_http"}

// A Credential is a credential block. Whatever comes from env(), file() or a sensitive variable is unset until
// [Credential.Resolve].
type Credential struct {
	Name string
	Type CredentialType

	Key, Secret                string
	KeyInQuery                 bool
	PrincipalID, PrincipalIDNS string
	Scopes                     []string
	// TokenURL is empty for OCLC's own.
	TokenURL string

	// Rate is in requests per second, and infinite when unlimited.
	Rate               float64
	Burst, Concurrency int
	Quota              Quota

	// Check is the request of the check block, or nil.
	Check *Job

	hosts     []string
	allowHTTP bool
	// identity is what a listing says of the credential.
	identity listing.Object
	config   *config
	syntax   *hclsyntax.Block
}

// String names the credential, so that printing one shows no secret.
func (c Credential) String() string { return fmt.Sprintf("credential %q", c.Name) }

// GoString does the same for %#v.
func (c Credential) GoString() string { return c.String() }

// Resolve reads the credential's secrets, and gives a copy that has them. The error is a [Diagnostics].
func (c *Credential) Resolve() (*Credential, error) {
	d := newDecoder(c.config)
	d.secrets = newSecrets(c.config, true)
	resolved := d.decodeCredential(c.syntax)
	if d.diags.HasErrors() {
		return nil, slices.DeleteFunc(d.report(), func(d Diagnostic) bool { return d.Warning })
	}
	return resolved, nil
}

func (d *decoder) decodeCredentials() []*Credential {
	var credentials []*Credential
	d.secrets = newSecrets(d.config, false)
	for _, syntax := range d.blocks["credential"] {
		c := d.decodeCredential(syntax)
		// What is known this early was written in the plan. Only Resolve hands it out.
		c.Key, c.Secret = "", ""
		d.credentials[c.Name], credentials = c, append(credentials, c)
	}
	d.secrets = nil
	return credentials
}

func (d *decoder) decodeCredential(syntax *hclsyntax.Block) *Credential {
	c := &Credential{Name: nameOf(syntax), Type: CredentialType(syntax.Labels[0]), config: d.config, syntax: syntax}
	schema, known := credentialSchemas[syntax.Labels[0]]
	if !known {
		types := eval.Keys(credentialSchemas)
		d.errorf(syntax.LabelRanges[0], "Unknown credential type", "The types are %s.%s", strings.Join(types, ", "), eval.DidYouMean(syntax.Labels[0], types))
		return c
	}
	b := d.open(syntax, slices.Concat(schema.required, schema.optional, limitAttributes), []string{"check"})
	b.require(schema.required...)
	c.Key = b.secret("key")
	c.Secret = b.secret("secret")
	parsed(b, "send_in", parseSendIn, &c.KeyInQuery)
	parsed(b, "principal_id", parseHeaderWord, &c.PrincipalID)
	parsed(b, "principal_idns", parseHeaderWord, &c.PrincipalIDNS)
	if b.texts("scopes", &c.Scopes) {
		c.Scopes = strings.Fields(strings.Join(c.Scopes, " "))
	}
	c.decodeLimits(b)
	c.decodeReach(b)
	parsed(b, "token_url", c.parseTokenURL, &c.TokenURL)
	if !d.secrets.revealed {
		c.identity = c.describe(b)
	}
	if check := b.one("check"); check != nil {
		c.Check = d.decodeCheck(check, c)
	}
	return c
}

func (c *Credential) decodeLimits(b block) {
	c.Rate, c.Burst, c.Concurrency = 10, 1, 4
	parsed(b, "rate", parseRate, &c.Rate)
	// A sleep takes a millisecond at least, so a high rate is reached only by sending a few requests per wake.
	c.Burst = int(math.Min(math.Max(1, c.Rate/100), 1_000_000))
	b.number("burst", 1, 1_000_000, &c.Burst)
	b.number("concurrency", 1, 4096, &c.Concurrency)
	parsed(b, "quota", parseQuota, &c.Quota)
}

// decodeReach reads the attributes that every job's url is checked against, which so cannot wait for secrets.
func (c *Credential) decodeReach(b block) {
	secrets := b.secrets
	b.secrets = nil
	defer func() { b.secrets = secrets }()
	b.flag("allow_http", &c.allowHTTP)
	if b.texts("hosts", &c.hosts) && len(c.hosts) == 0 {
		b.invalid("hosts", errors.New("an empty list would allow no host; name one, or remove hosts"))
	}
	for _, pattern := range c.hosts {
		if err := address.CheckPattern(pattern); err != nil {
			b.invalid("hosts", err)
		}
	}
}

func parseSendIn(text string) (inQuery bool, err error) {
	if text != "header" && text != "query" {
		return false, errors.New(`send_in must be "header" or "query"`)
	}
	return text == "query", nil
}

func (c *Credential) parseTokenURL(text string) (string, error) {
	u, err := address.Parse(strings.TrimSpace(text))
	return u.String(), cmp.Or(err, address.Reach{Home: u, AllowHTTP: c.allowHTTP}.Check(u))
}

// decodeCheck gives nil while the block's url waits for a secret.
func (d *decoder) decodeCheck(syntax *hclsyntax.Block, c *Credential) *Job {
	b := d.open(syntax, []string{"url", "query", "headers", "expect_status"}, nil)
	b.require("url")
	job := newJob("check")
	job.Credential = c
	job.request = b.decodeRequest(job, eval.Roots{})
	job.decodeExpectStatus(b)
	if job.request.incomplete {
		return nil
	}
	return job
}
