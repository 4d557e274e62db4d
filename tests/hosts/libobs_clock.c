/* A clock for libobs that moves only when a test moves it, so that no result depends on how busy the
 * machine is. Loaded before libobs, these two functions take the place of its own. */

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static uint64_t now_ns = 1000000000000;
/* When the mixer's thread wants to wake. It is 0 while that thread works. */
static uint64_t wake_ns;
static bool is_released;

uint64_t os_gettime_ns(void)
{
    pthread_mutex_lock(&lock);
    uint64_t time_ns = now_ns;
    pthread_mutex_unlock(&lock);
    return time_ns;
}

/* Without video, only the mixer's thread sleeps. */
bool os_sleepto_ns_fast(uint64_t time_ns)
{
    pthread_mutex_lock(&lock);
    wake_ns = time_ns;
    pthread_cond_broadcast(&changed);
    while (now_ns < time_ns && !is_released)
        pthread_cond_wait(&changed, &lock);
    wake_ns = 0;
    pthread_mutex_unlock(&lock);
    return true;
}

/* Returns once the mixer has done all that is due by then. */
void clock_move_to(uint64_t time_ns)
{
    pthread_mutex_lock(&lock);
    now_ns = time_ns;
    pthread_cond_broadcast(&changed);
    while (wake_ns <= now_ns)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
}

/* Lets the mixer run freely, so that it can end. */
void clock_release(void)
{
    pthread_mutex_lock(&lock);
    is_released = true;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

#ifdef WITH_AUDIO_INFO2
/* What libobs has from version 31.1, for a test that gives it a fixed buffer. */
#include <obs/obs.h>

bool obs_get_audio_info2(struct obs_audio_info2 *info)
{
    *info = (struct obs_audio_info2){.max_buffering_ms = 21, .fixed_buffering = true};
    return true;
}
#endif
