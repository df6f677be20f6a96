import pytest

ELEMENT = "[elements.a]\n"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("m.toml", ELEMENT + 'feeds = ["pmp"]\n[elements.pump]', ["element 'a'", "did you mean 'pump'"]),
        ("m.toml", ELEMENT + "reliability = 1.2", ["element 'a'", "reliability is 1.2", "0 to 1"]),
        ("m.toml", ELEMENT + "failure_rate = -1", ["element 'a'", "failure_rate is -1"]),
        ("m.toml", ELEMENT + "mtbf = \n", ["not valid TOML", "line 2"]),
        ("m.toml", ELEMENT + "mtfb = 3", ["elements.a", "did you mean 'mtbf'"]),
        ("m.toml", ELEMENT + 'failure_rate = "9**9**9"', ["elements.a.failure_rate", "no finite value"]),
        (
            "m.toml",
            ELEMENT + "failure_rate = \"__import__('os')\"",
            ["elements.a.failure_rate", "cannot read"],
        ),
        ("m.toml", "format = 2\n" + ELEMENT, ["upgrade"]),
        ("m.toml", "", ["empty"]),
        ("m.dot", "digraph {\n a -> b\n c -> -> d }", ["line 3"]),
        ("m.dot", "graph { a -- b }", ["undirected"]),
        ("m.bench", "INPUT(a)\nz = AND(a, b)", ["line 2", "'b' is never defined"]),
        ("m.graphml", "<graphml", ["not valid GraphML"]),
        ("m.docx", "text", ["format is not known"]),
    ],
)
def test_bad_input_gets_one_message_with_its_place(cli, file, name, content, words):
    message = cli.error("states", file(name, content))
    assert name in message and all(word in message for word in words), message


def test_a_missing_file_is_named(cli):
    assert "nowhere.toml" in cli.error("states", "nowhere.toml")
    assert "did you mean 'cooling-plant'" in cli.error("states", "coolingplant")


def test_bad_options_are_named(cli):
    assert "p is 1.2" in cli.error("states", "g2", "--p", 1.2)
    assert "did you mean 'motor'" in cli.error("states", "cooling-plant", "--set", "moter=1")
    assert ".png" in cli.error("draw", "g2", "-o", "g2.bmp")


def test_an_input_is_never_overwritten(cli, file):
    edges = file("edges.csv", "from,to\na,b\n")
    assert "this is an input" in cli.error("states", edges, "-o", edges)
    assert edges.read_text() == "from,to\na,b\n"
