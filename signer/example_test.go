package signer_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"

	"github.com/wsbatch/wsbatch/signer"
)

// A client that signs every request, and a server that verifies them.
func Example() {
	verifier := &signer.Verifier{Secret: func(key string) (string, bool) { return "my-secret", key == "my-key" }}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, err := verifier.Verify(r); err != nil {
			http.Error(w, err.Error(), http.StatusUnauthorized)
		}
	}))
	defer server.Close()

	client := &http.Client{Transport: signer.Transport{
		Signer: signer.V2{Key: "my-key", Secret: "my-secret"},
	}}
	resp, err := client.Get(server.URL + "/circ/pulllist/128156?startIndex=1")
	if err != nil {
		fmt.Println(err)
		return
	}
	defer resp.Body.Close()
	fmt.Println(resp.Status)
	// Output: 200 OK
}

func ExampleV2_Authorization() {
	header, err := signer.V2{Key: "k", Secret: "s"}.Authorization(signer.Message{
		Method:    http.MethodGet,
		URL:       &url.URL{RawQuery: "inst=128807"},
		Timestamp: "1",
		Nonce:     "2",
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(header)
	// Output: http://www.worldcat.org/wskey/v2/hmac/v1 clientId="k", timestamp="1", nonce="2", signature="NBRWpyOtK4I6/XSqBUHmun0JRDv6aqflHj6aYITRGqQ="
}

func ExampleParseChallenge() {
	c, _ := signer.ParseChallenge(`WSKeyV2 error="invalid_token" error_description="request is not unique"`)
	fmt.Println(c.Code, c.Replayed())
	// Output: invalid_token true
}
