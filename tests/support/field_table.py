"""The table of fields as docs/file-formats.md shows it. Run this module to print it."""

from ppsr_core.files.reading.tables.fields import FIELDS, Field

MOST_SPELLINGS = 3


def field_table() -> str:
    head = [
        "| Header | `--column` name | Tables | Measures | Meaning | Some other headers |",
        "|---" * 6 + "|",
    ]
    return "\n".join([*head, *map(_row, FIELDS.values())])


def _row(field: Field) -> str:
    spellings = ", ".join(filter(None, (field.spellings, field.loose, field.tentative)))
    cells = (
        f"**{field.title}**" if field.required else field.title,
        f"`{field.key}`",
        ", ".join(field.roles),
        ", ".join(measure.name for measure in field.measures),
        field.meaning,
        ", ".join(spellings.split(", ")[:MOST_SPELLINGS]),
    )
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(field_table())
