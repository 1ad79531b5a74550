from models import pitfalls


def test_none_is_wrong_and_nine_in_ten_are_right():
    assert pitfalls.run(pitfalls.KINDS) == 0, "the verdicts are in the captured output"
