"""Makes the site show the examples in docstrings as code, and not as nested quotations."""

import re

from markdown import Extension
from markdown.preprocessors import Preprocessor


class FenceExamples(Preprocessor):
    def run(self, lines):
        text = "\n".join(lines)
        if "```" not in text:
            text = re.sub(r"^>>> .*(\n.+)*", "```pycon\n\\g<0>\n```", text, flags=re.MULTILINE)
        return text.split("\n")


class Examples(Extension):
    def extendMarkdown(self, md):
        md.preprocessors.register(FenceExamples(md), "examples", 35)


def on_config(config):
    config.markdown_extensions.append(Examples())
