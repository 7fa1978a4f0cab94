credential "none" "open" {}

# sends: GET https://example.org/1/b
# sends: GET https://example.org/2/a
job "list" {
  credential = credential.open
  for_each   = ["b", "a"]
  url        = "https://example.org/${each.key}/${each.value}"
}

# sends: GET https://example.org/a/a
# sends: GET https://example.org/b/b
job "set" {
  credential = credential.open
  for_each   = toset(["b", "a", "b"])
  url        = "https://example.org/${each.key}/${each.value}"
}

# sends: GET https://example.org/7/7
job "numbers" {
  credential = credential.open
  for_each   = toset([7])
  url        = "https://example.org/${each.key}/${each.value}"
}

# sends: GET https://example.org/x/1
# sends: GET https://example.org/y/2
job "map" {
  credential = credential.open
  for_each   = { y = { n = 2 }, x = { n = 1 } }
  url        = "https://example.org/${each.key}/${each.value.n}"
}

job "none" {
  credential = credential.open
  for_each   = []
  url        = "https://example.org/${each.key}"
}
