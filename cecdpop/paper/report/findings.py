"""The three answers that open the report, the README and the first notebook."""

from functools import cache

from cecdpop.paper.report.numbers import headline_numbers
from cecdpop.paper.report.rendering import TEMPLATES

ANSWERS = ("ranking", "seconds", "new_step", "caveats")


@cache
def answers() -> dict[str, str]:
    """Each paragraph of answers.md.jinja, with the committed results' numbers, on one line."""
    module = TEMPLATES.get_template("answers.md.jinja").make_module({"n": headline_numbers()})
    return {name: " ".join(getattr(module, name)().split()) for name in ANSWERS}


def main_finding() -> str:
    """Give the three questions and their answers, with what they rest on, as Markdown text."""
    questions = {
        "ranking": "Does the ranking hold?",
        "seconds": "Do the seconds hold?",
        "new_step": "Does the new step help?",
    }
    paragraphs = [f"**{question}** {answers()[name]}" for name, question in questions.items()]
    return "\n\n".join([*paragraphs, answers()["caveats"]])
