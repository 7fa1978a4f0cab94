//go:build !unix

package main

import "os"

const knowsPeak = false

func peakBytes(*os.ProcessState) float64 { return 0 }
