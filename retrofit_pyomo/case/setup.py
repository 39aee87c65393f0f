"""The settings as far as they could be read, so that a fault in one key does not hide the faults elsewhere."""

from dataclasses import dataclass, replace

from retrofit_pyomo.case.document import Document, Key
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.plant import named_columns, plant_faults
from retrofit_pyomo.case.schema import MOST_FAULTY_KEYS, parse_settings
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.storage_keys import storage_faults, with_storage_defaults
from retrofit_pyomo.case.technologies import Technologies, all_technologies, with_catalogue_defaults


@dataclass(frozen=True)
class Setup:
    settings: Settings
    technologies: Technologies
    faulty: frozenset[Key]

    def sound(self, *table: str | int) -> bool:
        """Whether no fault lies in this table or key, nor in one around it."""
        return not any(key[: len(table)] == table[: len(key)] for key in self.faulty)

    @property
    def columns(self) -> dict[str, list[Key]]:
        named = named_columns(self.settings, self.technologies)
        return {column: keys for column, keys in named.items() if self.sound(*keys[0])}

    @property
    def knows_sites(self) -> bool:
        count = len(self.settings.producers)
        return count > 0 and all(self.sound("producers", index, "node") for index in range(count))

    @property
    def knows_temperatures(self) -> bool:
        """Whether it is known of every producer where it is and how hot it can run."""
        return self.knows_sites and all(
            producer.technology in self.technologies
            and self.sound("technologies", producer.technology, "max_supply_c")
            and self.sound("producers", index, "max_supply_c")
            for index, producer in enumerate(self.settings.producers)
        )


UNREADABLE = Setup(Settings(name="unreadable", producers=()), {}, frozenset({()}))
"""The defaults, by which the tables can still be checked."""


def read_setup(document: Document, from_python: Technologies, findings: Findings) -> Setup:
    settings, faulty = parse_settings(document, findings)
    if settings is None:
        return UNREADABLE
    technologies = all_technologies(settings, from_python)
    settings = with_storage_defaults(with_catalogue_defaults(settings, technologies))
    setup = Setup(settings, technologies, frozenset(faulty))
    of_storages = storage_faults(settings, technologies) if setup.knows_sites else ()
    faults = [(key, text) for key, text in (*plant_faults(settings, technologies), *of_storages) if setup.sound(*key)]
    findings.add_alike((document.problem(key, text) for key, text in faults), len(faults), MOST_FAULTY_KEYS)
    return replace(setup, faulty=setup.faulty | {key for key, _ in faults})
