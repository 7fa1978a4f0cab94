package spec_test

import (
	"fmt"
	"log"

	"github.com/wsbatch/wsbatch/spec"
)

func Example() {
	plan, err := spec.Load("../testdata/plans/valid/pull-list.hcl", spec.Options{
		Variables: []spec.VariableSource{spec.Var("registry_id", "91475")},
	})
	if err != nil {
		log.Fatal(err)
	}
	surveys, err := plan.Survey(nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range surveys {
		fmt.Println(s.Job.Name, "starts with", s.Requests, "requests, such as")
		fmt.Println(s.Samples[0].Method, s.Samples[0].URL)
	}
	// Output:
	// pull_list starts with 2 requests, such as
	// GET https://91475.share.worldcat.org/circ/pulllist/42?startIndex=1&itemsPerPage=50
}
