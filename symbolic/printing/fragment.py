"""Turns the document of one result into running text for a paper."""

import re
from collections.abc import Sequence

from symbolic.errors import InputError
from symbolic.printing.document import ASSUMED, Block, Equation, Heading, Opening, Paragraph, paragraph


def checked_label(label: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9:._-]*", label):
        raise InputError(f'A label is made of letters, digits and the marks : . _ -, as "eq:peak" is, not {label!r}.')
    return label


def running(blocks: Sequence[Block], has_model: bool) -> list[Block]:
    """With a sentence in place of the model's heading, and no title after it."""
    start = next((k for k, block in enumerate(blocks) if isinstance(block, Opening)), None)
    if start is None or not isinstance(opening := blocks[start], Opening):
        return list(blocks)
    rest = iter(blocks[start + 1 :])
    plant, weights, context = ([next(rest) for _ in range(count)] for count in opening.counts)
    after = list(rest)
    stated = [paragraph("Let"), *weights] if weights else []
    if has_model:
        lead = [paragraph(f"Consider the {opening.parts[0].lower()}")] if isinstance(plant[0], Equation) else []
        stated = [*lead, *plant, *([paragraph("and let"), *weights] if weights else []), *map(_assuming, context)]
    title = next((block for block in after if isinstance(block, Heading)), None)
    body = [block for block in after if block is not title]
    lead = [paragraph(*title.parts, ":")] if title and body and isinstance(body[0], Equation) else []
    return [*blocks[:start], *stated, *lead, *body]


def _assuming(block: Block) -> Block:
    if isinstance(block, Paragraph) and block.parts[0] == ASSUMED:
        return paragraph("Assume that ", *block.parts[1:])
    return block
