job "a" {
  # error: Unclosed string | closing quote
  url = "https://example.org/
}
