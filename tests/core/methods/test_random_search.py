"""Random search, and the stream that every step is worked out from."""

from draws import BOUND, SIZE, Draws, assert_same, rounds


def test_the_stream_is_splitmix64():
    draws = Draws(1234567)
    assert [draws.bits(), draws.bits()] == [6457827717110365317, 3203168211198807973]


def test_random_search_draws_uniformly_in_the_bounds():
    draws = Draws()
    draws.box()
    assert_same(rounds("random", SIZE), draws.box(BOUND))
