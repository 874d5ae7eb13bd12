"""Every `pycon` block in the manual is run, and must print what it shows."""

import doctest
import re

import qplan


def test_the_examples(root):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    texts = {"qplan": qplan.__doc__}
    for page in [root / "README.md", root / "python" / "README.md", *root.glob("docs/**/*.md")]:
        texts[str(page)] = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    for name, text in texts.items():
        runner.run(doctest.DocTestParser().get_doctest(text, {}, name, name, 0))
    assert runner.failures == 0 and runner.tries > 10
