variable "server" {
  type = string
}

credential "none" "open" {
  rate = "unlimited"
}

job "titles" {
  credential = credential.open
  for_each   = [42, 43]
  url        = "${var.server}/bibs"
  query      = { number = each.value }
  extract    = { title = response.json.title }
}
