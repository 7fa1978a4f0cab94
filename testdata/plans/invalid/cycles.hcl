credential "none" "open" {}

locals {
  # error: Locals form a cycle | local.a → local.b → local.a
  a = local.b
  b = "${local.a}/"
}

# error: Jobs form a cycle | job.one → job.two → job.three → job.one
job "one" {
  credential = credential.open
  url        = "https://example.org/"
  depends_on = [job.two]
}

job "two" {
  credential = credential.open
  for_each   = job.three
  url        = "https://example.org/"
}

job "three" {
  credential = credential.open
  url        = "https://example.org/"
  depends_on = [job.one]
}

# error: Jobs form a cycle | job.self → job.self
job "self" {
  credential = credential.open
  for_each   = job.self
  url        = "https://example.org/"
}
