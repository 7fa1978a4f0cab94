package signer

import (
	"fmt"
	"strings"
	"testing"
)

func TestPrintingShowsNoSecret(t *testing.T) {
	v2 := V2{Key: "hush", Secret: "hush"}
	for _, value := range []any{
		V1{Key: "hush"}, &V1{Key: "hush"}, v2, &v2, Transport{Signer: v2}, []Signer{v2},
		OAuth{Key: "hush", Secret: "hush"}, &OAuth{Key: "hush", Secret: "hush"},
		Token{AccessToken: "hush"}, &Token{AccessToken: "hush"},
	} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d"} {
			if got := fmt.Sprintf(verb, value); strings.Contains(got, "hush") || !strings.Contains(got, redacted) {
				t.Errorf("%T with %s prints %s", value, verb, got)
			}
		}
	}
}

func TestBlank(t *testing.T) {
	got := blank(`ab ab+/= ab%2B%2F%3D ab+\/= fine`, "", "ab", "ab+/=")
	if want := strings.Repeat(redacted+" ", 4) + "fine"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
