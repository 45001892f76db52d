"""Numbers in, numbers out. ``base`` says what an estimator offers, and ``methods`` lists them."""
