job "a" {
  # error: Curly quotes | straight
  url = “https://example.org/”
}
