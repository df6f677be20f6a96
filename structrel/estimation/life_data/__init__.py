"""Lives that may be censored on either side, or observed from a later age than 0."""
