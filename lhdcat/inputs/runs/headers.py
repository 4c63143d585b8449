"""Until its user has moved to `roles`."""

from lhdcat.inputs.runs.roles import INDEX

is_index = INDEX.fullmatch
