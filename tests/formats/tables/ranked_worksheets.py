"""Illustrative FMEA worksheets in several styles. Unless it says otherwise, each ranks the same four modes."""

from typing import NamedTuple

# Each element, mode, severity, occurrence and detection.
DRIVE = [
    ("Belt", "Slips", 4, 6, 3),
    ("Belt", "Snaps", 8, 3, 7),
    ("Gearbox", "Seizes", 9, 2, 4),
    ("Motor", "Burns", 6, 5, 2),
]
CLASSES = [("Belt", "Slips", 1, 5, None), ("Belt", "Snaps", 3, 3, None), ("Gearbox", "Seizes", 4, 1, None)]


class Worksheet(NamedTuple):
    """``answers`` has, for each question in turn, some words in the options of the right choice."""

    text: str
    ranks: list = DRIVE
    answers: tuple = ()
    notes: tuple = ()


def without(rank):
    return [tuple(None if i == rank else cell for i, cell in enumerate(line)) for line in DRIVE]


WORKSHEETS = {
    "AIAG, 4th edition": Worksheet(
        "POTENTIAL FAILURE MODE AND EFFECTS ANALYSIS (DESIGN FMEA)\nSystem:,Conveyor,,FMEA number:,12\n\n"
        "Item / Function,Requirement,Potential Failure Mode,Potential Effect(s) of Failure,Severity,Classification,"
        "Potential Cause(s) of Failure,Current Design,,,,RPN,Recommended Action,"
        "Responsibility & Target Completion Date,"
        "Action Results,,,,\n"
        ",,,,,,,Controls Prevention,Occurrence,Controls Detection,Detection,,,,Actions Taken,Severity,Occurrence,"
        "Detection,RPN\n"
        "Belt,Carry 2 t,Slips,Slow feed,4,,Wear,Tensioner,6,Rig test,3,72,None,,,,,,\n"
        ",,Snaps,Line stops,8,SC,Fatigue,Sizing,3,Life test,7,168,Wider belt,Design 2025-03-01,Done,8,2,3,48\n"
        "Gearbox,Reduce speed,Seizes,Line stops,9,CC,No oil,Seals,2,Rig test,4,72,Sensor,Design,Done,9,1,2,18\n"
        "Motor,Drive,Burns,Trips,6,,Blocked fan,Guard,5,Heat run,2,60,None,,,,,,\n",
        notes=("after the actions",),
    ),
    "AIAG-VDA": Worksheet(
        "STRUCTURE ANALYSIS (STEP 2),,,FUNCTION ANALYSIS (STEP 3),FAILURE ANALYSIS (STEP 4),,,,RISK ANALYSIS (STEP 5),"
        ",,,,OPTIMIZATION (STEP 6),,,,\n"
        "1. Next Higher Level,2. Focus Element,3. Next Lower Level or Characteristic Type,"
        "2. Focus Element Function and Requirement,"
        "1. Failure Effects (FE) to the Next Higher Level Element and/or End User,Severity (S) of FE,"
        "2. Failure Mode (FM) of the Focus Element,3. Failure Cause (FC) of the Next Lower Element or Characteristic,"
        "Current Prevention Control (PC) of FC,Occurrence (O) of FC,Current Detection Controls (DC) of FC or FM,"
        "Detection (D) of FC/FM,DFMEA AP,Status,Severity (S),Occurrence (O),Detection (D),DFMEA AP\n"
        "Drive,Belt,Cord,Carry,Slow feed,4,Slips,Wear,Tensioner,6,Rig test,3,L,,,,,\n"
        ",,Cord,,Line stops,8,Snaps,Fatigue,Sizing,3,Life test,7,M,Open,8,2,3,L\n"
        ",Gearbox,Seal,Reduce,Line stops,9,Seizes,No oil,Seals,2,Rig test,4,L,Done,9,1,2,L\n"
        ",Motor,Fan,Turn,Trips,6,Burns,Blocked fan,Guard,5,Heat run,2,M,,,,,\n",
        notes=("after the actions",),
    ),
    "MIL-STD-1629A": Worksheet(
        "MIL-STD-1629A Task 102: criticality analysis\n"
        "Identification number,Item/functional identification (nomenclature),Function,Failure modes and causes,"
        "Mission phase,Failure effects,,,Severity class,Failure probability level,Remarks\n"
        ",,,,,Local effects,Next higher level,End effects,,,\n"
        "1.1,Belt,Carry,Slips,Run,Slow,Slow,None,IV,A,\n1.2,,,Snaps,Run,Stop,Stop,Stop,II,C,\n"
        "2.1,Gearbox,Reduce,Seizes,Run,Stop,Stop,Fire,I,E,\n",
        CLASSES,
        notes=("I is the worst", "A is the worst"),
    ),
    "classes with no legend": Worksheet(
        "Item,Failure mode,Severity,Occurrence\nBelt,Slips,IV,A\n,Snaps,II,C\nGearbox,Seizes,I,E\n",
        CLASSES,
        ("Severity=IV,III,II,I", "Occurrence=E,D,C,B,A"),
    ),
    "numbered classes": Worksheet(
        "Item,Failure mode,Severity category,Likelihood\nBelt,Slips,4,5\n,Snaps,2,3\nGearbox,Seizes,1,1\n",
        CLASSES,
        ("Severity category=4,3,2,1",),
    ),
    "IEC 60812": Worksheet(
        "Item ref.,Item description and function,Failure mode,Possible failure causes,Local effect,Final effect,"
        "Detection method,Severity class,Frequency\n"
        "Belt,Carries,Slips,Wear,Slow,None,Tacho,I - Insignificant,Frequent\n"
        "Belt,Carries,Snaps,Fatigue,Stop,Stop,Tacho,III - Critical,Occasional\n"
        "Gearbox,Reduces,Seizes,No oil,Stop,Fire,Smell,IV - Catastrophic,Improbable\n",
        CLASSES,
        notes=("IV is the worst",),
    ),
    "process FMEA": Worksheet(
        "Step #,Process Step,Key Process Input,Potential Failure Mode,"
        "Potential Failure Effects,SEV,Potential Causes,OCC,"
        "Current Controls,DET,RPN,Actions Recommended,Resp.,pSEV,pOCC,pDET,pRPN\n"
        "What is its number?,What is the step?,What is the input?,In what ways can it go wrong?,What is the impact?,"
        "How severe is it?,What causes it?,How often?,What controls are there?,"
        "How well can you detect it?,,What to do?\n"
        "1,Belt,Glue,Slips,Slow,4,Dust,6,Look,3,72,,,4,2,2,16\n1,,Heat,Snaps,Stop,8,Cold,"
        "3,Pull,7,168,Heat,QA,8,1,2,16\n"
        "2,Gearbox,Oil,Seizes,Stop,9,Forgot,2,Look,4,72,,,9,1,1,9\n3,Motor,Wire,Burns,"
        "Trip,6,Nick,5,Test,2,60,,,6,2,2,24\n"
    ),
    "initials, twice": Worksheet(
        "Component,Failure mode,S,O,D,RPN,Action,S,O,D,RPN\nBelt,Slips,4,6,3,72,a,4,1,1,4\n,Snaps,8,3,7,168,b,8,1,1,8\n"
        "Gearbox,Seizes,9,2,4,72,c,9,1,1,9\nMotor,Burns,6,5,2,60,d,6,1,1,6\n",
        notes=("after the actions",),
    ),
    "numbers with words": Worksheet(
        "Part,Failure mode,Severity (1-10),Occurrence (1-10),Detection (1-10)\n"
        "Belt,Slips,4 - low,6 - moderate,3 - high\n,Snaps,8 - very high,3 - low,7 - very low\n"
        "Gearbox,Seizes,Hazardous (9),2: remote,4\nMotor,Burns,6 (moderate),5.0,2 - very high\n"
    ),
    "words": Worksheet(
        "Item,Failure mode,Severity,Occurrence,Detection\nBelt,Slips,Low,High,High\n,Snaps,High,Medium,Low\n",
        [("Belt", "Slips", 1, 3, 1), ("Belt", "Snaps", 3, 2, 3)],
        ("Detection=high,medium,low",),
    ),
    "no detection": Worksheet(
        "Item,Failure mode,Severity,Probability,Risk\nBelt,Slips,4,6,24\n,Snaps,8,3,24\nGearbox,Seizes,9,2,18\n"
        "Motor,Burns,6,5,30\n",
        without(4),
    ),
    "no items": Worksheet(
        "Failure mode,Effect,S,O,D\nSlips,Slow,4,6,3\nSnaps,Stop,8,3,7\nSeizes,Stop,9,2,4\nBurns,Trip,6,5,2\n",
        [("system", *line[1:]) for line in DRIVE],
    ),
    "three levels": Worksheet(
        "System,Component,Sub-component,Failure mode,Sev,Occ,Det\nConveyor,Track,Belt,Slips,4,6,3\n,,,Snaps,8,3,7\n"
        ",Drive,Gearbox,Seizes,9,2,4\n,Motor,,Burns,6,5,2\n"
    ),
    "a row for each cause": Worksheet(
        "Item,Failure mode,Effect,S,Cause,O,D,RPN\nBelt,Slips,Slow,4,Wear,6,3,72\n,,,,Oil,2,9,72\n,,,,Ice,1,,36\n"
        ",Snaps,Slow,,Fatigue,3,7,84\n",
        [
            ("Belt", "Slips", 4, 6, 3),
            ("Belt", "Slips", 4, 2, 9),
            ("Belt", "Slips", 4, 1, 9),
            ("Belt", "Snaps", 4, 3, 7),
        ],
        notes=("G4, D5",),
    ),
    "German": Worksheet(
        "Konstruktions-FMEA;;;\nNr.;Systemelement;Funktion;Mögliche Fehlerfolge;B;"
        "Möglicher Fehler;Mögliche Fehlerursache;"
        "Vermeidungsmaßnahme;A;Entdeckungsmaßnahme;E;RPZ\n1;Belt;Tragen;Langsam;4;Slips;Abrieb;Spanner;6;Versuch;3;72\n"
        "2;;;Stillstand;8;Snaps;Ermüdung;Auslegung;3;Versuch;7;168\n3;Gearbox;Wandeln;"
        "Stillstand;9;Seizes;Öl;Dichtung;2;"
        "Sicht;4;72\n4;Motor;Treiben;Abschaltung;6;Burns;Lüfter;Gitter;5;Messung;2;60\n"
    ),
    "French": Worksheet(
        "AMDEC machine\nÉlément;Fonction;Mode de défaillance;Cause;Effet;Détection;F;G;N;C\n"
        "Belt;Porter;Slips;Usure;Lent;Visuel;6;4;3;72\n;;Snaps;Fatigue;Arrêt;Visuel;3;8;7;168\n"
        "Gearbox;Réduire;Seizes;Huile;Arrêt;Bruit;2;9;4;72\nMotor;Entraîner;Burns;Ventilateur;Arrêt;Sonde;5;6;2;60\n"
    ),
    "Spanish": Worksheet(
        "Componente;Modo de fallo potencial;Efecto;Causas;Ocurrencia;Gravedad;Detección;"
        "NPR\nBelt;Slips;Lento;Uso;6;4;3;72\n"
        ";Snaps;Parada;Fatiga;3;8;7;168\nGearbox;Seizes;Parada;Aceite;2;9;4;72\nMotor;Burns;Disparo;Polvo;5;6;2;60\n"
    ),
    "Finnish": Worksheet(
        "Vika- ja vaikutusanalyysi\nOsa;Vikamuoto;Seuraus;Esiintyminen;Vakavuus;Havaittavuus;Riskiluku\n"
        "Belt;Slips;Hidas;6;4;3;72\n;Snaps;Seisoo;3;8;7;168\nGearbox;Seizes;Seisoo;2;9;4;"
        "72\nMotor;Burns;Laukeaa;5;6;2;60\n",
        answers=("mode=Vikamuoto", "element=Osa", "occurrence=Esiintyminen --column severity=Vakavuus"),
    ),
    "unknown ranks": Worksheet(
        "Item,Failure mode,Harm,How often,Escape\nBelt,Slips,4,6,3\n,Snaps,8,3,7\nGearbox,"
        "Seizes,9,2,4\nMotor,Burns,6,5,2\n",
        answers=("severity=Harm --column occurrence=How often",),
    ),
    "a product settles the third": Worksheet(
        "Item,Failure mode,Severity,Occurrence,Escape,Score\nBelt,Slips,4,6,3,72\n,Snaps,8,3,7,168\n"
        "Gearbox,Seizes,9,2,4,72\nMotor,Burns,6,5,2,60\n"
    ),
    "no header": Worksheet(
        "Belt,Slips,4,6,3,72\nBelt,Snaps,8,3,7,168\nGearbox,Seizes,9,2,4,72\nMotor,Burns,6,5,2,60\n",
        answers=("mode=column B", "element=column A", "severity=column C --column occurrence=column D"),
    ),
    "the worst effect counts": Worksheet(
        "Item,Failure mode,Effect,Severity,Cause,Occurrence,Detection,RPN\nBelt,Slips,Noise,3,Wear,4,5,180\n"
        ",,Fire,9,Oil,1,2,18\nGearbox,,Stop,2,Age,2,2,8\n,,,,,,Average,69\n",
        [("Belt", "Slips", 9, 4, 5), ("Belt", "Slips", 9, 1, 2), ("Gearbox", "unnamed", 2, 2, 2)],
        notes=("name no mode",),
    ),
    "ranks called otherwise": Worksheet(
        "Asset,Failure mode,Consequence,Likelihood,Probability of detection\nBelt,Slips,4,6,3\n,Snaps,8,3,7\n"
        "Gearbox,Seizes,9,2,4\nMotor,Burns,6,5,2\n"
    ),
    "two severities": Worksheet(
        "Item,Failure mode,Severity (safety),Severity (output),Occurrence,Detection\nBelt,Slips,1,4,6,3\n"
        ",Snaps,5,8,3,7\nGearbox,Seizes,2,9,2,4\nMotor,Burns,7,6,5,2\n",
        answers=("severity=Severity (output)",),
    ),
    "with rates": Worksheet(
        "Item,Failure mode,Mode ratio (%),Failure rate (FIT),Feeds,S,O,D\nBelt,Slips,70,100,,4,6,3\n,Snaps,30,,,8,3,7\n"
        "Gearbox,Seizes,100,20,Belt,9,2,4\nMotor,Burns,100,50,Gearbox,6,5,2\n"
    ),
}
