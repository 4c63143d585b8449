"""How often a small table with a single word beyond ASCII is read in its own code page.

Run `python -m scripts.benchmarks.code_pages`.
"""

from lhdcat.tables.text import Text
from lhdcat.utils.messages import silenced

WORDS = {
    "cp1252": "Größe Länge Höhe épaisseur Température °C m² µ diámetro Año pressão densità coût",
    "cp1250": "tloušťka długość",
    "cp1251": "скорость Давление",
    "cp932": "温度 圧力",
    "gbk": "温度 压力",
    "cp949": "온도 압력",
}
TABLES = [
    "name,min,max\n{},1,2\n",
    "run;load;{};stress\n" + "1;0,135;-3,7;211,5\n" * 20,
    "name,distribution,min,max\nload,uniform,1,2\n{},uniform,0.5,3\n",
]

if __name__ == "__main__":
    for page, words in WORDS.items():
        texts = [table.format(word) for word in words.split() for table in TABLES]
        with silenced():
            right = sum(Text.decoded(text.encode(page), "").text == text for text in texts)
        print(f"{page}: {right} of {len(texts)}")
