from standoff.cache import ByteCache


def test_a_value_past_the_capacity_is_kept_and_pushes_out_only_its_like():
    cache, made = ByteCache(10), []
    for size in (4, 11, 5, 11, 4, 5, 12, 11, 3, 5, 4):
        assert cache.fetch(size, lambda size=size: made.append(size) or size, int) == size
    assert made == [4, 11, 5, 12, 11, 3, 4]
    cache.drop_oversized()
    assert [cache.fetch(size, lambda: 0, int) for size in (4, 11)] == [4, 0]
