package signer

import "testing"

var challengeCases = []struct {
	header   string
	want     Challenge
	replayed bool
}{
	{`WSKeyV2 error="invalid_token" error_description="request is not unique"`, Challenge{"WSKeyV2", "invalid_token", "request is not unique"}, true},
	{`WSKeyV2 ERROR = invalid_token,error_description="Request is not unique."`, Challenge{"WSKeyV2", "invalid_token", "Request is not unique."}, true},
	{`WSKeyV2 error="invalid_token", error_description="request has invalid signature (q=request is not unique)"`, Challenge{"WSKeyV2", "invalid_token", "request has invalid signature (q=request is not unique)"}, false},
	{`Basic realm="a, error=\"no\"", Bearer error="x" error_description="say \"hi\""`, Challenge{"Bearer", "x", `say "hi"`}, false},
	{`Basic realm="a", Bearer`, Challenge{Scheme: "Basic"}, false},
	{`WSKeyV2 error="invalid_token" error_description="cut off`, Challenge{Scheme: "WSKeyV2", Code: "invalid_token"}, false},
	{`error="invalid_token"`, Challenge{}, false},
	{` , `, Challenge{}, false},
	{``, Challenge{}, false},
}

func TestParseChallenge(t *testing.T) {
	for _, tc := range challengeCases {
		got, ok := ParseChallenge(tc.header)
		if got != tc.want || ok != (tc.want != Challenge{}) || got.Replayed() != tc.replayed {
			t.Errorf("%s: got %+v, ok %t, replayed %t; want %+v, replayed %t", tc.header, got, ok, got.Replayed(), tc.want, tc.replayed)
		}
	}
}
