"""The works that a report's methods name."""

import re

_CHENG = "Cheng, Neary and Chamorro"
_PAPERS = {
    (_CHENG, "2024"): "On detrending stream velocity time series for robust tidal flow turbulence "
    "characterization. Ocean Engineering 300, 117427. doi:10.1016/j.oceaneng.2024.117427",
    (_CHENG, "2025"): "Directional variations in tidal flow multifractality and intermittency. Journal of "
    "Geophysical Research: Oceans 130. doi:10.1029/2025JC022463",
    (
        "Cheng, Jetti, Neary, Ostoja-Starzewski and Chamorro",
        "2025",
    ): "Incorporating long-range dependence and fractal features in turbulence spectra. Scientific Reports. "
    "doi:10.1038/s41598-025-16950-1",
    (
        "Deb, Yang, Wang and Kilcher",
        "2023",
    ): "Turbulence modeling to aid tidal energy resource characterization in "
    "the Western Passage, Maine, USA. Renewable Energy. doi:10.1016/j.renene.2023.04.100",
    ("McMillan, Hay, Lueck and Wolk", "2016"): "Rates of dissipation of turbulent kinetic energy in a high "
    "Reynolds number tidal channel. Journal of Atmospheric and Oceanic Technology.",
    (
        "Codiga",
        "2011",
    ): "Unified tidal analysis and prediction using the UTide Matlab functions. Technical Report "
    "2011-01, Graduate School of Oceanography, University of Rhode Island.",
    (
        "Bricker and Monismith",
        "2007",
    ): "Spectral wave–turbulence decomposition. Journal of Atmospheric and Oceanic Technology 24.",
    (
        "Stacey, Monismith and Burau",
        "1999",
    ): "Measurements of Reynolds stress profiles in unstratified tidal flow. "
    "Journal of Geophysical Research 104.",
    (
        "Dewey and Stringer",
        "2007",
    ): "Reynolds stresses and turbulent kinetic energy estimates from various ADCP "
    "beam configurations: theory. Unpublished manuscript.",
    (
        "Lumley and Terray",
        "1983",
    ): "Kinematics of turbulence convected by a random wave field. Journal of Physical Oceanography 13.",
    (
        "Wiles et al.",
        "2006",
    ): "A novel technique for measuring the rate of turbulent dissipation in the marine "
    "environment. Geophysical Research Letters 33.",
    (
        "Goodman et al.",
        "2006",
    ): "On measuring the terms of the turbulent kinetic energy budget from an AUV. Journal "
    "of Atmospheric and Oceanic Technology 23.",
    (
        "Macoun and Lueck",
        "2004",
    ): "Modeling the spatial response of the airfoil shear probe using different sized "
    "probes. Journal of Atmospheric and Oceanic Technology 21.",
    (
        "Smith",
        "2002",
    ): "Wave pressure gauge analysis with current. Journal of Waterway, Port, Coastal, and Ocean "
    "Engineering 128.",
    ("Nezu and Nakagawa", "1993"): "Turbulence in Open-Channel Flows. IAHR Monograph, Balkema, Rotterdam.",
    ("Pierson and Moskowitz", "1964"): "A proposed spectral form for fully developed wind seas based on the "
    "similarity theory of S. A. Kitaigorodskii. Journal of Geophysical Research 69.",
    (
        "Davenport",
        "1964",
    ): "Note on the distribution of the largest value of a random function with application to "
    "gust loading. Proceedings of the Institution of Civil Engineers 28.",
    (
        "Holm",
        "1979",
    ): "A simple sequentially rejective multiple test procedure. Scandinavian Journal of Statistics 6.",
    (
        "Simpson and Oltmann",
        "1993",
    ): "Discharge-measurement system using an acoustic Doppler current profiler with "
    "applications to large rivers and estuaries. US Geological Survey Water-Supply Paper 2395.",
    (
        "Mueller et al.",
        "2013",
    ): "Measuring discharge with acoustic Doppler current profilers from a moving boat. US "
    "Geological Survey Techniques and Methods 3-A22.",
}
_STANDARDS = {
    "IEC TS 62600-200": "Marine energy: wave, tidal and other water current converters. Part 200: Electricity "
    "producing tidal energy converters, power performance assessment. International Electrotechnical Commission.",
}


def cited_in(text: str) -> list[str]:
    """Return the reference of each work that the text names, in alphabetical order.

    >>> [own[:22] for own in cited_in("After McMillan et al. (2016) and IEC TS 62600-200.")]
    ['IEC TS 62600-200. Mari', 'McMillan, Hay, Lueck a']
    """
    papers = (
        f"{authors} ({year}). {rest}"
        for (authors, year), rest in _PAPERS.items()
        if re.search(rf"({re.escape(authors)}|{authors.partition(',')[0]} et al\.)(?:'s)? \(?{year}", text)
    )
    return sorted((*papers, *(f"{name}. {title}" for name, title in _STANDARDS.items() if name in text)))
