"""The former place of `BatchMatcher`."""

from seqdist_cli.engine.local.batch_matches import BatchMatcher as BatchMatcher
