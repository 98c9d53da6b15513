"""What the words in a header say about its column, in the languages that grid operators publish in."""

from scenarios.tables.words import Vocabulary

LOAD = Vocabulary(
    "load loads last lastgang ail carico charge forbrug forbruk",
    "load demand demanda consum consumption consumo consommation verbrauch netzlast carga fabbisogno "
    "belasting verbruik forbruk förbrukning kulutus zapotrzebowanie obciążenie zatížení spotřeba tüketim "
    "terhelés tarbimine потреблен нагрузк споживан φορτίο 需要 使用量 수요 부하 负荷 負荷 負載 用电",
)
ACTUAL = Vocabulary(
    "actual actuals act real ist rt metered measured observed realised realized",
    "actual realisiert réalisé verificad rzeczywist gerçekleşen outturn факт 実績 실적 实际",
)
FORECAST = Vocabulary(
    "fc fcst fcast da dam df mtlf stlf ltlf plan planned soll p10 p50 p90",
    "forecast ahead predict projected prognos prognoz prévis previs progra schedul expected ennuste "
    "tahmin cleared mostrecentp прогноз план 予測 予想 예측 预测",
)
TOTAL = Vocabulary(
    "total totale totaal sum all system rto national gesamt summe sin",
    "total gesamt systemwide итого всего 合計 合计 합계 전국",
)
# Other quantities. These words outweigh a word for load, as in "residual load".
NOT_LOAD = Vocabulary(
    "% id ptid code index idx unnamed no nr net rrp lmp lbmp eur usd gbp temp hz pv gas coal oil hydro flag "
    "version revision lat lon dow week month year day season min max peak kv mvar kvar q count shed rate",
    "price preis prix precio prezzo cost temperatur dewp drybulb humid weather wind solar nuclear generat "
    "erzeug produc produz geração export import interchange exchange flow pump pompage storage residual "
    "capacit reserve frequen percent factor voltage reactive co2 emission weekday holiday latitude "
    "longitude quality response netload netdemand curtail 気温 供給 使用率 発電 공급 예비",
)
FILLER = Vocabulary(
    "value values val mw kw gw mwh kwh gwh h power energy electric electricity hourly average avg averaged "
    "mean in of the grid min 5 15 30"
)
OUTPUT = Vocabulary("mw mwh kw kwh gw p value", "output generation power")
ENERGY = Vocabulary("energy energie energia volume usage", "電力量 电量")
ZONE = Vocabulary(
    "name ba state bus node site utility respondent tso location ptid",
    "zone zona region area subsystem subsistema country authority province feeder substation district "
    "gebiet périmètre エリア 지역 地区",
)
ZONE_NAME = Vocabulary("zone zona region area bus feeder central coast", "north south east west")
UNIT_COLUMN = Vocabulary("unit units uom einheit unité unidad", "measureunit")

YEAR = Vocabulary("year yr yyyy jahr année año ano anno rok год 年 년 연도")
MONTH = Vocabulary("month mon mo mm monat mois mes mese месяц 月 월")
DAY = Vocabulary("day dd dy tag jour dia giorno день 日 일")
HOUR = Vocabulary(
    "hour hours hr hrs h hh he hb stunde heure heures hora horas ora uur godzina godz saat tunti час 時 时 시 시간",
    "hourend hourbegin",
)
MINUTE = Vocabulary("minute minutes min mins minuto 分 분")
PERIOD = Vocabulary(
    "period periods periode periodo sp tp step interval slot block quarter qh isp ptu t timestep halfhour",
    "settlementperiod tradingperiod コマ",
)
TIME = Vocabulary(
    "time date datum zeit fecha data dt ts ds utc gmt epoch unix",
    "timestamp datetime date uhrzeit zeitstempel 日付 日時 時刻 年月日 날짜 일자 일시 日期 时间 дата время",
)
START = Vocabulary("from von hb début desde inicio van fra od", "start begin anfang 開始")
END = Vocabulary(
    "to bis he end ends ended ende fin hasta fim tot til", "ending endtime hourend intervalend 終了"
)
UTC = Vocabulary("utc gmt zulu", "utc gmt")
# Times at which a row was made, not at which its value holds.
BOOKKEEPING = Vocabulary(
    "", "creat updat publi issu evaluat generated modif changed retriev download version"
)
CLOCK_COLUMN = Vocabulary("tz dst", "timezone zeitzone utcoffset dstflag repeatedhour daylight")
SUMMARY_ROW = Vocabulary(
    "total totals subtotal sum summe average avg mean max maximum min minimum peak count gesamt promedio"
)
