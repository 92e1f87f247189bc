"""Someone's implementation, run apart from us so that a hang or a crash is a finding."""
